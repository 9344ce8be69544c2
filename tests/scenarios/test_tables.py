import datetime
import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import InputError
from fleetsim.scenarios.files import cells, text
from fleetsim.scenarios.files.tables import read_table, table_file
from fleetsim.scenarios.schema.units import Units

CLEAN = "year,month,fleet,landings\n1981,Apr,Côte,3223.4\n1981,May,otter,0.5\n1982,Jun,beam,12\n"
EXPECTED = ([1981, 1981, 1982], ["Apr", "May", "Jun"], ["Côte", "otter", "beam"], [3223.4, 0.5, 12])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


def read(source, **options):
    sheet = read_table({"file": source, **options} if options else source, ["fleet", "landings"])
    landings = sheet.column("landings").numbers("weight")
    return (*sheet.when("Mar"), sheet.column("fleet").texts(), landings)


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


@pytest.fixture
def numbers(write):
    def call(cells, unit="", heading="x", separator=";", units=None, **options):
        rows = "".join(f'{year}{separator}"{cell}"\n' for year, cell in enumerate(cells))
        name = write("t.csv", f"year{separator}{heading}\n{rows}")
        return read_table({"file": name, **options}, ["x"]).column("x").numbers(unit, units)

    return call


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in a title only": "Débarquements\n".encode("cp1252") + CLEAN.encode(),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("ô", "o\u0302"),
    "semicolons and decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("3223", "3.223"),
    "thousands spaces": EUROPEAN.replace("3223", "3\xa0223"),
    "thousands commas": CLEAN.replace("3223.4", '"3,223.4"'),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "padding": CLEAN.replace(",", " , "),
    "separator line": "sep=;\n" + EUROPEAN,
    "title": "Landings, by fleet\n\n" + CLEAN,
    "title over semicolons": "Landings, by fleet, 1981, 1982\n" + EUROPEAN,
    "export details": "Exported,2024-01-31\nYear,all\nRows,3\n\n" + CLEAN,
    "comments": "# from the port, 2024\n" + CLEAN + "# end\n",
    "group names": "When,,What,\n" + CLEAN,
    "row of units": f"{HEADER}\n,,,t\n{BODY}",
    "row of dashes for units": f"{HEADER}\n,,,-\n{BODY}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "totals and source": CLEAN + "Total,,,3235.9\nSource: the port\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "capitals": f"{HEADER.upper()}\n{BODY}".replace("Apr", "APRIL"),
    "month numbers": CLEAN.replace("Apr", "04").replace("May", "5").replace("Jun", "6.0"),
    "unit in heading": CLEAN.replace("landings", "Landings (tonnes)"),
    "years as decimals": CLEAN.replace("1981", "1981.0"),
    "split years": CLEAN.replace("1981", "1981/82").replace("1982", "1982-1983"),
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_result(write, way):
    assert read(write("t.csv", SAVED[way])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv: is empty"),
        (HEADER, "no rows below"),
        ("1981,4\n1982,5\n", "no column names"),
        (CLEAN.replace("0.5", ""), "cell D3 (row 3, column 'landings'): is empty"),
        (CLEAN.replace("0.5", "#DIV/0!"), "cell D3"),
        (CLEAN.replace("0.5", "inf"), "'inf' is not a number"),
        (CLEAN.replace("0.5", "1e999"), "not a number"),
        (CLEAN.replace("0.5", "<0.5"), "not a number"),
        (CLEAN.replace("0.5", "5²"), "not a number"),
        (CLEAN.replace("0.5", "5-6"), "not a number"),
        (CLEAN.replace("0.5", '"0,5"'), "decimal mark"),
        (CLEAN.replace("0.5", "0,5"), "row 3 has 5 cells"),
        (CLEAN.replace("\n", ",\n").replace("0.5", "0,5"), "row 3 has 6 cells"),
        (CLEAN.replace("otter", '"otter'), "line 3: a quote"),
        (CLEAN.replace("May", "Spring"), "cell B3"),
        (CLEAN.replace("1982", "1982.5"), "whole number"),
        (
            CLEAN.replace("landings", "catch"),
            "columns.landings to one of: year, month, fleet, catch",
        ),
        (CLEAN.replace("landings", "landings per trip"), "has no column 'landings'"),
        (CLEAN.replace("month", "landings"), "could each be landings"),
        (CLEAN.encode("cp1252"), "cell C2 (row 2, column 'fleet'): 'C?te' is not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04 cut short", "not a whole xlsx"),
    ],
)
def test_a_fault_is_named_with_its_place(write, refusal, content, message):
    assert message in refusal(read, write("t.csv", content))


def test_an_option_settles_a_code_page(write, refusal):
    name = write("t.csv", CLEAN, "cp1252")
    assert read(name, encoding="cp1252") == EXPECTED
    assert "unknown" in refusal(read, name, encoding="klingon")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$1,234.50", 1234.5), ("1.234,5 €", 1234.5), ("1'234.5", 1234.5), ("12,34,567", 1234567),
        ("(12.5)", -12.5), ("12.5-", -12.5), ("\u221212.5", -12.5), ("-$3", -3), ("+.5", 0.5),
        ("1.234E+03", 1234), ("1,5e3", 1500), ("39%", 0.39), ("\uff11\uff12", 12), ("0.123", 0.123),
        ("2.5 million", 2.5e6),
    ],
)  # fmt: skip
def test_numbers_as_typed(numbers, cell, value):
    assert numbers([cell]) == pytest.approx([value])


def test_a_mark_before_three_digits_is_never_guessed(numbers, refusal):
    assert "'1.234' may be 1.234 or 1234" in refusal(numbers, ["1.234", "12"])
    assert "may be" in refusal(numbers, ["1,234", "12"], separator=",")
    assert numbers(["1.234"], decimal=",") == [1234]
    assert numbers(["1.234"], decimal=".") == [1.234]
    assert numbers(["1.234"], separator=",") == [1.234]
    assert numbers(["1.234", "0,5"]) == [1234, 0.5]
    assert numbers(["1.234", "0.5"]) == [1.234, 0.5]


@given(st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5), st.sampled_from(".,"))
def test_formatted_money_reads_back(cents, mark):
    swap = str.maketrans(".,", ",.") if mark == "," else {}
    frame = pd.DataFrame({"x": [f"{value / 100:,.2f}".translate(swap) for value in cents]})
    assert read_table(frame, ["x"]).column("x").numbers() == [value / 100 for value in cents]


@pytest.mark.parametrize(
    ("heading", "unit", "value"),
    [
        ("x_kg", "weight", 0.002), ("X (lb)", "g", 907.18474), ("x ('000 t)", "weight", 2000),
        ("x [metric tons]", "weight", 2), ("x_usd_lb", "money per price weight", 4409.2452),
        ("x (cents/kg)", "money per price weight", 20), ("x ($000)", "money", 2000),
        ("x_billion", "animals a year", 2e9), ("x (10^6)", "animals", 2e6),
        ("x_per_year", "per month", 2 / 12), ("x (per month)", "money a year", 24),
        ("x_mm", "m", 0.002), ("x per lb", "animals per price weight", 4409.2452),
        ("x (2000 $ per 100 kg)", "money per price weight", 20), ("x (1e6)", "animals", 2e6),
        ("x (x10⁹)", "animals", 2e9), ("x (k€)", "", 2000),
        ("x per kg (cents)", "money per price weight", 20), ("x_t (1,000)", "weight", 2000),
        ("x (3 months old)", "animals a year", 2), ("x (2015 = 100)", "", 2),
        ("x (per cent)", "", 0.02), ("x (year⁻¹)", "per month", 2 / 12),
    ],
)  # fmt: skip
def test_units_in_headings_are_converted(numbers, heading, unit, value):
    assert numbers([2], unit, heading) == pytest.approx([value])


def test_a_unit_may_lead_the_heading(numbers):
    assert numbers([2], "weight", "kg landed", columns={"x": "kg landed"}) == [0.002]


def test_doubtful_units_are_refused(numbers, refusal):
    assert "metric or short" in refusal(numbers, [2], "weight", "x (tons)")
    assert "thousands or millions" in refusal(numbers, [2], "money", "x ($m)")
    assert "units.money" in refusal(numbers, ["€2"], "money")
    assert "cell B3" in refusal(numbers, ["2 kg", "3 lb"], "weight")
    assert "cell B3" in refusal(numbers, ["2 kg", "3"], "weight")
    assert "two units" in refusal(numbers, ["2 kg"], "weight", "x_t")
    assert "units.x" in refusal(numbers, [2], "weight", "x (cwt)")
    assert "'box'" in refusal(numbers, [2], "money per price weight", "x ($/box)")
    assert numbers(["€2", "3"], "money", units=Units(money="EUR")) == [2, 3]


@pytest.mark.parametrize(
    "date",
    ["1982-01-31", "31/01/1982", "1/31/1982", "31.1.1982", "31 Jan 1982", "January 31st, 1982",
     "1982/01", "Jan-1982", "198201", "1982M01", "19820131", "29982", "1982-01-31T12:00:00Z"],
)  # fmt: skip
def test_a_date_gives_the_fishing_year_and_month(write, date):
    sheet = read_table(write("t.csv", f"date;x\n{date};1\n"), [])
    assert sheet.when("Mar") == ([1981], ["Jan"])
    assert sheet.when("Jan") == ([1982], ["Jan"])


def test_the_order_of_day_and_month_is_never_guessed(write, refusal):
    name = write("t.csv", "date,x\n01/02/2024,1\n")
    assert "cell A2" in refusal(read_table(name, []).when, "Jan")
    assert read_table(table_file(name, ["dates=day-first"]), []).when("Jan")[1] == ["Feb"]
    assert read_table(table_file(name, ["dates=month-first"]), []).when("Jan")[1] == ["Jan"]
    shown = write("t.csv", "date,x\n01/02/2024,1\n13/03/2024,1\n")
    assert read_table(shown, []).when("Jan")[1] == ["Feb", "Mar"]


def test_january_beside_a_year_needs_to_say_which_year(write, refusal):
    name = write("t.csv", "year,month\n1981,12\n1982,1\n")
    assert "year_is" in refusal(read_table(name, []).when, "Mar")
    assert read_table({"file": name, "year_is": "calendar"}, []).when("Mar")[0] == [1981, 1981]
    assert read_table({"file": name, "year_is": "fishing"}, []).when("Mar")[0] == [1981, 1982]
    ours = write("t.csv", "year,month\n1981,12\n1981,1\n")
    assert read_table(ours, []).when("Mar")[0] == [1981, 1981]


def test_own_names_units_and_filters_from_the_command_line(write, refusal):
    name = write("t.csv", "Jahr;Hafen;Fang\n1980;A;1\n1981;a;2000\n1981;B;3\n1982;A;\n")
    options = ["columns.year=Jahr", "columns.landings=fang", "units.landings=kg", "where.Hafen=A"]
    sheet = read_table(table_file(name, [*options, "where.year={from=1981}"]), ["landings"])
    assert sheet.when("Jan") == ([1981, 1982], None)
    first, gap = sheet.column("landings").numbers("weight", gaps=True)
    assert first == 2
    assert math.isnan(gap)
    assert "no row has 'C'" in refusal(read_table, table_file(name, ["where.Hafen=[A,C]"]), [])
    assert "Did you mean 'decimal'" in refusal(table_file, name, ["decimals=,"])
    assert "Did you mean 'year'" in refusal(read_table, table_file(name, ["columns.yaer=Jahr"]), [])


def test_workbooks(write, refusal):
    rows = [[], [None, "Landings"], [None, "date", "fleet", "landings"]]
    for year, month, fleet, landings in zip(EXPECTED[0], (4, 5, 6), *EXPECTED[2:], strict=True):
        rows.append([None, datetime.date(year, month, 1), fleet, landings])
    assert read(workbook("t.xlsx", Notes=[["Read me"], ["Version", 2]], Data=rows)) == EXPECTED
    name = workbook("t.xlsx", Old=[*rows, [None, "1982-07", "beam", "x"]], New=rows)
    assert "several sheets: Old, New" in refusal(read, name)
    assert read(name, sheet="new") == EXPECTED
    assert "sheet 'Old', cell D7" in refusal(read, name, sheet="Old")


def test_a_formula_that_was_never_worked_out_is_no_gap(write, refusal):
    column = read_table(workbook("t.xlsx", Data=[["year", "x"], [1, 2], [2, "=B2"]]), ["x"]).column(
        "x"
    )
    assert "cell B3 (row 3, column 'x'): is a formula" in refusal(column.numbers, gaps=True)


def test_a_data_frame_reads_as_its_file_does(write):
    assert read(pd.read_csv(write("t.csv", CLEAN), index_col="year")) == EXPECTED


def test_limits_and_missing_files(write, refusal, monkeypatch):
    name = write("landings.csv", CLEAN)
    assert "Did you mean 'landings.csv'" in refusal(read, "Landing.csv")
    assert "is a folder" in refusal(read, ".")
    monkeypatch.setattr(cells, "MAX_CELLS", 10)
    assert "limit of 10 cells" in refusal(read, name)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    assert "MB" in refusal(read, name)


def test_no_damage_to_a_file_escapes_as_another_error(write):
    pieces = st.sampled_from([*(bytes([b]) for b in b',;\t"\n\r .-(0e/#\x00\xff'), "²".encode()])

    @settings(max_examples=300)
    @given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 9), pieces), max_size=4))
    def check(edits):
        data = CLEAN.encode()
        for place, cut, piece in edits:
            data = data[:place] + piece + data[place + cut :]
        try:
            outcome = read(write("t.csv", data))[3]
        except InputError as error:
            outcome = str(error)
        assert "t.csv" in outcome or all(map(math.isfinite, outcome))

    check()
