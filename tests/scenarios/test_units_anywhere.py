"""Known values, written under many headings, units and layouts, load rightly or not at all."""

import random

import pytest
from fisheries import small_fishery

import fleetsim

POUND = 0.45359237
# For each key, its names and the size of each unit in the scenario's. Those after `None` have a
# size that the reader cannot know, or are for another kind of thing.
UNITS = {
    "stocks.fish.price.price": (("Price", "Cod price", "Ex-vessel price"), {
        "£/kg": 1, "GBP per kg": 1, "per lb": 1 / POUND, "£ per tonne": 1e-3, "p/kg": 0.01,
        "pence per lb": 0.01 / POUND, "£/100 kg": 0.01, "£/100kg": 0.01, "£ per 50 kg": 0.02,
        "£000/t": 1, "kGBP per t": 1, "£ per metric ton": 1e-3, "£/short ton": 5e-4 / POUND,
        "pence/100 g": 0.1, "real £ per kg": 1, "constant 2020 £/t": 1e-3,
        "£ per 1000 lb": 1e-3 / POUND,
        None: 0, "£/box": 0.025, "per cwt": 0.0197, "£ per stone": 0.157, "€/kg": 0.85,
        "£ per fish": 3, "£/ton": 9.8e-4, "£/bushel": 0.04, "per dozen": 7, "USD per lb": 1.7,
        "£ per hogshead": 0.004, "£/litre": 0.9,
    }),
    "stocks.fish.recruitment.recruits": (("Recruits", "Recruitment", "Age 1"), {
        "thousands": 1e3, "000s": 1e3, "'000": 1e3, "x1000": 1e3, "x 1,000": 1e3, "10^6": 1e6,
        "millions": 1e6, "in millions": 1e6, "mill.": 1e6, "Mio": 1e6, "bn": 1e9, "1e9": 1e9,
        "\u00d710³": 1e3, "hundreds": 100, "x100": 100, "lakh": 1e5, "thousand fish": 1e3,
        "Tsd.": 1e3,
        "thousand million": 1e9, "10^3 individuals": 1e3, "numbers": 1, "1,000,000": 1e6,
        None: 0, "M": 1e6, "MM": 1e6, "mil": 1e3, "miljoner": 1e6, "x10^-3": 1e3, "tonnes": 5e3,
        "log": 9, "dozens": 12, "/1000": 1e3,
    }),
    "fleets.boats.fuel_price": (("Diesel", "Fuel price"), {
        "£/l": 1, "£ per litre": 1, "pence per litre": 0.01, "ppl": 0.01, "p/l": 0.01,
        "£/1000 l": 1e-3, "GBP per 1,000 litres": 1e-3, "pence": 0.01,
        None: 0, "£/gallon": 0.22, "£/gal": 0.22, "£/t": 8.5e-4, "£/m3": 1e-3, "£/bbl": 0.0063,
        "$/l": 0.8, "£ per hl": 0.01, "£ per day": 0.001,
    }),
    "fleets.boats.fixed_cost": (("Fixed cost", "Overheads"), {
        "£": 1, "£000": 1e3, "£k": 1e3, "kGBP": 1e3, "MGBP": 1e6, "mill. £": 1e6, "£ million": 1e6,
        "£ per month": 12, "£/quarter": 4, "thousand pounds": 1e3, "£ p.a.": 1, "Tsd. GBP": 1e3,
        "£ thousand per month": 12e3,
        None: 0, "£m": 1e6, "M£": 1e6, "£ per trip": 24, "£/kW": 300, "MUSD": 8e5, "£ mil": 1e6,
    }),
}  # fmt: skip


def camel(name, unit):
    joined = unit[:2].isalpha() and unit[:2].islower() and name[-1].isalpha()
    text = f"{name}{' ' if joined else '_'}{unit}"
    return "".join(word[0].upper() + word[1:] for word in text.split())


# Each gives the lines of a file, from a name, a unit and two values.
STATED = {
    "brackets": lambda n, u, a, b: [["Year", f"{n} ({u})"], [2020, a], [2021, b]],
    "square brackets": lambda n, u, a, b: [["Year", f"{n} [{u}]"], [2020, a], [2021, b]],
    "row of units": lambda n, u, a, b: [["Year", n], ["", f"({u})"], [2020, a], [2021, b]],
    "column": lambda n, u, a, b: [["Year", n, "Unit"], [2020, a, u], [2021, b, u]],
    "row's label": lambda n, u, a, b: [["Item", 2020, 2021], [f"{n} ({u})", a, b]],
}
OTHERWISE = {
    "after a comma": lambda n, u, a, b: [["Year", f"{n}, {u}"], [2020, a], [2021, b]],
    "underscores": lambda n, u, a, b: [
        ["Year", f"{n} {u}".replace(" ", "_")], [2020, a], [2021, b]
    ],
    "capitals": lambda n, u, a, b: [["YEAR", f"{n} {u}".upper()], [2020, a], [2021, b]],
    "camel case": lambda n, u, a, b: [["Year", camel(n, u)], [2020, a], [2021, b]],
    "title": lambda n, u, a, b: [[f"Table 2. {n} ({u})"], ["Year", "Value"], [2020, a], [2021, b]],
    "note": lambda n, u, a, b: [["Year", n], [2020, a], [2021, b], [f"Note: units: {u}"]],
    "bare row": lambda n, u, a, b: [["Year", n], ["", u], [2020, a], [2021, b]],
    "label column": lambda n, u, a, b: [
        ["Year", "Series", "Value"], [2020, f"{n} ({u})", a], [2021, f"{n} ({u})", b]
    ],
}  # fmt: skip


@pytest.mark.parametrize("key", UNITS)
def test_every_load_is_right_or_refused(write, key):
    chance, wrong, (names, sizes) = random.Random(14), [], UNITS[key]
    knowable = list(sizes)[: list(sizes).index(None)]
    for unit, size in ((unit, size) for unit, size in sizes.items() if unit):
        for way, lines in (STATED | OTHERWISE).items():
            values = [chance.uniform(1, 9) for _ in range(2)]
            separator, mark = chance.choice([",.", ";,", "\t.", "|."])
            cells = [f"{value / size:.9e}".replace(".", mark) for value in values]
            rows = lines(chance.choice(names), unit, *cells)
            text = "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in rows)
            try:
                loaded = small_fishery({"units.money": "£", key: write("t.csv", text)})
            except fleetsim.InputError as error:
                wrong += [(text, str(error))] * (way in STATED and unit in knowable)
                continue
            read = fleetsim.inputs(loaded).inputs.loc[0, ["first", "last"]].tolist()
            wrong += [(text, read, values)] * (read != pytest.approx(values, rel=1e-6))
    assert not wrong, "\n".join(map(str, wrong))


@pytest.mark.parametrize(
    ("key", "heading", "value"),
    [
        ("stocks.fish.price.price", "PricePerLb", 1 / POUND),
        ("stocks.fish.price.price", "priceperlb", 1 / POUND),
        ("stocks.fish.price.price", "cents per lb", 0.01 / POUND),
        ("stocks.fish.price.price", "Stone crab price ($/kg, ex-vessel)", 1),
        ("stocks.fish.price.price", "Cod 2-4 kg ($/kg)", 1),
        ("stocks.fish.price.price", "Monthly price (constant 2020 US$ per kg)", 1),
        ("stocks.fish.recruitment.recruits", "Recruits in millions (10^6)", 1e6),
        ("stocks.fish.recruitment.recruits", "Recruits (age 1)", 1),
        ("fleets.boats.fuel_price", "Petrol/Diesel ($/l)", 1),
        ("fleets.boats.fuel_price", "Diesel (No. 2, retail)", 1),
        ("fleets.boats.fixed_cost", "CostMUSD", 1e6),
    ],
)
def test_plain_words_do_not_hide_a_unit_nor_pass_for_one(write, key, heading, value):
    name = write("t.csv", f"Source: annual report, Table 3 b\nYear;{heading}\n2020;1\n2021;1\n")
    assert fleetsim.inputs(small_fishery({key: name})).inputs["first"][0] == pytest.approx(value)
