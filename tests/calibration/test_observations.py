"""Tables of observations in agencies' layouts, and what each is compared with."""

import numpy as np
import pandas as pd
import pytest
from fisheries import small_fishery

import fleetsim
from fleetsim.analysis.calibration.counterparts import Counterparts
from fleetsim.analysis.calibration.misfit import simulate
from fleetsim.analysis.calibration.observations import read_observations

LANDED, EARNED = {"landings": [64, 58]}, {"revenue": [900, 700]}


@pytest.fixture
def observed(write):
    def call(content, scenario=None, by="quantity", **options):
        source = {"file": write("obs.csv", content), **options}
        table, _ = read_observations(source, scenario or small_fishery())
        return table.groupby(by)["observed"].agg(list).to_dict()

    return call


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Year,Series,Value\n2020,Landings,64\n2021,Landings,58\n", {}, LANDED),
        ("Year,What,Amount\n2020,Landed (kg),64000\n2021,Landed (kg),58000\n", {}, LANDED),
        ("Year,Value\n2020,64\n2021,58\n", {"columns": {"landings": "Value"}}, LANDED),
        ("Year,Value ($)\n2020,900\n2021,700\n", {}, EARNED),
        ("Year,Landings (value)\n2020,900\n2021,700\n", {}, EARNED),
        ("Year,Item,Landings,Value\n2020,Boats,64,900\n2021,Boats,58,700\n", {}, LANDED | EARNED),
        (
            "Item,Unit,2020,2021\nLandings,kg,64000,58000\nValue,$,900,700\nJobs,n,3,4\n",
            {},
            LANDED | EARNED,
        ),
        (
            "Title\nItem,2021 (p),2020\nFang,58,64\nErlös,7,9\n",
            {"columns": {"landings": "Fang"}},
            LANDED,
        ),
        ("2021,2020,Item\n58,64,Landings\n", {}, LANDED),
        ("Species,2020,2021\nCod,64,58\n", {"columns": {"landings": "value"}}, LANDED),
        ("Item,2020-01,2020-02,2020-03\nTrips,4,5,6\n", {}, {"trips": [4, 5, 6]}),
        ("Item,Año,Ene,Feb,Abr\nTrips,2020,4,5,6\n", {}, {"trips": [4, 5, 6]}),
        (
            "Year,Item,Value\n2020,Landings,64\n2020,Revenue,900\n2021,Landings,58\n2021,Revenue,700\n",
            {"columns": {"landings": "Value"}, "combine": "sum"},
            LANDED | EARNED,
        ),
    ],
)
def test_a_value_is_of_the_quantity_that_the_table_says(observed, content, options, expected):
    assert observed(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Year,Value\n2020,64\n", {}, "does not say which quantity"),
        ("Year,Trips,Kind,Value\n2020,3,Catches,64\n", {}, "does not say which quantity"),
        ("Year,Measure,Value ($)\n2020,Fuel,64\n", {}, "label 'Fuel' is none"),
        ("Item,Unit,2020,2021\nDiscards,tonnes,1,2\n", {}, "label 'Discards' is none"),
        ("Year,Item,Measure,Value\n2020,Landings,Revenue,1\n", {}, "labelled both"),
        ("Year,x\n2020,1\n", {"columns": {"landings": "x", "trips": "x"}}, "given to both"),
        ("Year,Trips\n2020,1\n", {"columns": {"landings": "Lnd"}}, "has no column 'Lnd'"),
        ("Item,2020,2021\nTrips,1,2\nLandings,3,lots\n", {}, "cell C3: 'lots'"),
        ("Stock,Year,Trips\nx.1,2020,1\n", {}, 'names."x.1"'),
        ("Year,Trips\n2020,1\n", {"names": {"x": "fihs"}}, "Did you mean 'fish'"),
    ],
)
def test_a_table_that_does_not_say_is_refused(observed, refusal, content, options, message):
    assert message in refusal(observed, content, **options)


def test_catch_rates_of_parts_of_a_year_are_weighted_by_effort(observed, refusal):
    frame = pd.DataFrame(
        {"Year": 2020, "Half": [1, 2], "Landings": [90, 10], "Effort": [10, 10 / 3], "CPUE": [9, 3]}
    )
    for left_out in ([], ["Effort"], ["Landings"]):
        content = frame.drop(columns=left_out).to_csv(index=False)
        assert observed(content, combine="sum")["catch_rate"] == pytest.approx([100 / (40 / 3)])
    content = frame.assign(Vessels=8).to_csv(index=False)
    assert 'columns.vessels = "none"' in refusal(observed, content, combine="sum")
    assert "vessels" not in observed(content, combine="sum", columns={"vessels": "none"})


def two_stocks(overrides=None):
    """Each month, 3 liners make 2 trips for ling, and 7 potters make 5 for whelk."""
    price = {"model": "constant", "price": 900}
    stock = {"model": "logistic", "growth_rate": 0.4, "capacity": 5000, "price": price}
    fleets = {
        "liners": {"vessels": 3, "trips_per_month": 2, "gear": {"ling": {"catchability": 0.002}}},
        "pots": {"vessels": 7, "trips_per_month": 5, "gear": {"whelk": {"catchability": 1e-4}}},
    }
    values = {"years": 2, "start_year": 2020, "stocks": {"ling": stock, "whelk": stock}}
    return fleetsim.load(values | {"fleets": fleets}, overrides)


def test_codes_stand_for_stocks(observed):
    content = "Stock,Year,Landings\nLIN,2020,64\nWHE,2020,5\n"
    assert observed(content, by="stock", where={"Stock": "LIN"}) == {"fish": [64]}
    names = {"LIN": "ling", "WHE": "whelk"}
    assert observed(content, two_stocks(), "stock", names=names) == {"ling": [64], "whelk": [5]}
    content = "Species,Year,CPUE\nLing,2020,4\nWhelk,2020,5\n"
    assert observed(content, two_stocks(), "stock", where={"Species": "Ling"}) == {"ling": [4]}


LING_GEAR = {"ling": {"catchability": 1e-4}}
LATE_LINES = {
    "pots": {"months": [1, 2, 3, 4, 5, 6, 7, 8]},
    "lines": {"months": [9, 10, 11, 12], "gear": LING_GEAR},
}


@pytest.mark.parametrize(
    ("overrides", "trips", "vessels"),
    [
        ({}, [72, 72], [3, 3]),
        ({"fleets.pots.gear.ling": {"catchability": 1e-4, "kept": 0}}, [72, 72], [3, 3]),
        ({"fleets.pots.gear.ling.catchability": [0, 1e-4]}, [72, 492], [3, 10]),
        (
            {"changes": [{"year": 2021, "fleets": {"pots": {"gear": LING_GEAR}}}]},
            [72, 492],
            [3, 10],
        ),
        ({"fleets.pots.activities": LATE_LINES}, [72 + 140] * 2, [10, 10]),
    ],
)
def test_a_stocks_effort_is_that_which_can_land_it(overrides, trips, vessels):
    scenario, names = two_stocks(overrides), ["trips", "effort", "vessels", "catch_rate"]
    frame = pd.DataFrame({"year": [2020, 2021], "stock": "ling", **dict.fromkeys(names, 1)})
    table, _ = read_observations(frame, scenario)
    table["model"] = Counterparts(table, scenario).mean(simulate(scenario, range(1)))
    model = table.groupby("quantity")["model"].agg(list)
    landings = fleetsim.run(scenario).stock_years.query("stock == 'ling'")["landings"]
    assert (model["trips"], model["effort"], model["vessels"]) == (trips, trips, vessels)
    assert model["catch_rate"] == pytest.approx(np.divide(landings.tolist(), trips))
