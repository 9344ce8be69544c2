"""A workbook gives what its cells show."""

import datetime
import zipfile

import pytest
import xlsxwriter
import xlwt
from fisheries import small_fishery

import fleetsim

PRICE, RECRUITS = "stocks.fish.price.price", "stocks.fish.recruitment.recruits"
SELECTIVITY = "stocks.fish.life_table.selectivity"
ERROR = object()

_NUMBER = "<number:number/>"
_THOUSANDS = '<number:number number:display-factor="1000"/>'
_MILLIONS = '<number:number number:display-factor="1000000"/>'
ODS_STYLES = {
    "0%": ("percentage", f"{_NUMBER}<number:text>%</number:text>"),
    '0"%"': ("number", f"{_NUMBER}<number:text>%</number:text>"),
    '"$"0.00': ("currency", f"<number:currency-symbol>$</number:currency-symbol>{_NUMBER}"),
    "0.00 [$€-407]": ("currency", f"{_NUMBER}<number:currency-symbol>€</number:currency-symbol>"),
    "#,##0,": ("number", _THOUSANDS),
    '0.0,,"M"': ("number", f"{_MILLIONS}<number:text>M</number:text>"),
    '0" kg"': ("number", f"{_NUMBER}<number:text> kg</number:text>"),
    '0" boxes"': ("number", f"{_NUMBER}<number:text> boxes</number:text>"),
    "mmm": ("date", '<number:month number:textual="true"/>'),
    "mmm-yy": ("date", '<number:month number:textual="true"/><number:year/>'),
}


def ods_cell(value, code):
    style = f'table:style-name="c{list(ODS_STYLES).index(code)}"' if code else ""
    if value is ERROR:
        held = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
        return f"<table:table-cell {held}><text:p>#DIV/0!</text:p></table:table-cell>"
    if isinstance(value, str):
        return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
    if isinstance(value, datetime.date):
        return f'<table:table-cell {style} office:value-type="date" office:date-value="{value}"/>'
    return f'<table:table-cell {style} office:value-type="float" office:value="{value}"/>'


def save_ods(name, rows, hidden, tail=""):
    spaces = {n: n for n in ("office", "table", "style", "text")} | {"number": "datastyle"}
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    declared = " ".join(f'xmlns:{short}="{urn}:{long}:1.0"' for short, long in spaces.items())
    styles = "".join(
        f'<number:{kind}-style style:name="n{at}">{parts}</number:{kind}-style>'
        f'<style:style style:name="c{at}" style:data-style-name="n{at}"/>'
        for at, (kind, parts) in enumerate(ODS_STYLES.values())
    )
    lines = "".join(
        f'<table:table-row table:visibility="{"filter" if at in hidden else "visible"}">'
        f"{''.join(ods_cell(*cell) for cell in row)}</table:table-row>"
        for at, row in enumerate(rows)
    )
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {declared}><office:automatic-styles>{styles}"
            "</office:automatic-styles><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{lines}{tail}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.fixture(params=["xlsx", "xls", "ods"])
def book(request, write):
    """Save rows whose cells are values, or pairs of a value and its format."""
    kind = request.param

    def call(*rows, hidden=()):
        name = f"table2024.{kind}"
        rows = [[cell if isinstance(cell, tuple) else (cell, "") for cell in row] for row in rows]
        if kind == "ods":
            save_ods(name, rows, hidden)
            return name
        saved = xlwt.Workbook() if kind == "xls" else xlsxwriter.Workbook(name)
        sheet = saved.add_sheet("S") if kind == "xls" else saved.add_worksheet("S")
        for at, row in enumerate(rows):
            for column, (value, code) in enumerate(row):
                if value is ERROR and kind == "xls":
                    sheet.row(at).set_cell_error(column, "#DIV/0!")
                elif value is ERROR:
                    sheet.write_formula(at, column, "=1/0", None, "#DIV/0!")
                elif kind == "xls":
                    sheet.write(at, column, value, xlwt.easyxf(num_format_str=code or "General"))
                else:
                    sheet.write(at, column, value, saved.add_format({"num_format": code}))
            if at in hidden and kind == "xls":
                sheet.row(at).hidden = True
            elif at in hidden:
                sheet.set_row(at, options={"hidden": True})
        saved.save(name) if kind == "xls" else saved.close()
        return name

    return call


def yearly(book, heading, values, code=""):
    return book(["Year", heading], *([2020 + n, (each, code)] for n, each in enumerate(values)))


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Selectivity (%)", [(0.07, "0%"), (0.6, "0%"), (1, "0%")], {}),
        ("Selectivity", [(0.07, "0%"), (0.6, "0%"), (1, "0%")], {}),
        ("Selectivity", [(0.07, "0%"), (0.6, "0%"), (1, "0%")], {"unit": "%"}),
        ("Selectivity (%)", [(0.07, "0%"), (0.6, "0%"), (1, "0%")], {"unit": ""}),
        ("Selectivity (%)", [(0.07, "0%"), 60, 100], {}),
        ("Selectivity", [(0.07, "0%"), 0.6, 1], {}),
        ("Selectivity", [(7, '0"%"'), (60, '0"%"'), (100, '0"%"')], {}),
    ],
)
def test_a_percentage_is_taken_once(book, given, heading, cells, options):
    name = book(["Age", heading], *enumerate(cells, start=1))
    assert given(SELECTIVITY, name, **options) == pytest.approx((0.07, 0.6, 1))


def test_a_share_among_percentages_is_refused(book, given, refusal):
    name = book(["Age", "Selectivity (%)"], [1, (0.07, "0%")], [2, 0.6], [3, (1, "0%")])
    assert "B3 (row 3, column 'Selectivity (%)'): '0.6' may be" in refusal(given, SELECTIVITY, name)


def test_a_currency_in_the_format_must_be_the_scenarios(book, given, refusal):
    euros = {"units.money": "€"}
    assert "it is in $" in refusal(given, PRICE, yearly(book, "x", [3, 4.5], '"$"0.00'), euros)
    name = yearly(book, "x", [3, 4.5], "0.00 [$€-407]")
    assert given(PRICE, name, euros) == (3, 4.5)
    assert "it is in €" in refusal(given, PRICE, name)


@pytest.mark.parametrize(
    ("heading", "code", "held"),
    [
        ("Recruits ('000)", "#,##0,", 3.4e6),
        ("Recruits", "#,##0,", 3.4e6),
        ("Recruits (millions)", "#,##0,", 3400),
        ("Recruits (millions)", '0.0,,"M"', 3.4e6),
        ("Recruits", '0.0,,"M"', 3.4e6),
    ],
)
def test_a_scale_in_the_format_is_taken_once(book, given, heading, code, held):
    assert given(RECRUITS, yearly(book, heading, [held] * 2, code)) == pytest.approx((3.4e6,) * 2)


def test_units_in_a_format_are_converted_or_refused(book, refusal):
    def limit(*table):
        policy = {"kind": "catch-limit", "limit": yearly(book, *table)}
        return small_fishery({"policies": [policy]}).policies[0].limit.by_year

    assert limit("x", [7000, 9000], '0" kg"') == (7, 9)
    assert "'boxes' in the cells' format" in refusal(limit, "x", [7, 9], '0" boxes"')
    assert "holds 7,000 but is shown as 7," in refusal(limit, "x (t)", [7000, 9000], "#,##0,")


def test_an_error_is_no_gap(book, given, refusal):
    message = refusal(given, RECRUITS, yearly(book, "x", [5, ERROR]), fill=0)
    assert "cell B3 (row 3, column 'x'): '#DIV/0!' is a spreadsheet's error" in message


def test_dates_as_headings(book, given):
    days = [datetime.date(1999, month, 1) for month in range(1, 13)]
    name = book(["Year", *((day, "mmm") for day in days)], [2020, *range(1, 13)])
    assert given(PRICE, name, {"years": 1}) == (tuple(range(1, 13)),)
    name = book(["Port", *((day.replace(2020), "mmm-yy") for day in days)], ["A", *range(1, 13)])
    assert given(PRICE, name, {"years": 1}) == (tuple(range(1, 13)),)


def test_hidden_rows_are_never_counted_unasked(book, given, refusal):
    rows = [2020, "A", 1], [2020, "B", 20], [2021, "A", 3], [2021, "B", 40]
    name = book(["Year", "Port", "Recruits"], *rows, hidden=(2, 4))
    assert "row 3: is hidden or filtered out" in refusal(given, RECRUITS, name, combine="sum")
    assert given(RECRUITS, name, combine="sum", hidden="skip") == (1, 3)
    assert given(RECRUITS, name, combine="sum", hidden="read") == (21, 43)
    scenario = small_fishery({RECRUITS: {"file": name, "where": {"Port": "B"}}})
    assert "hidden or filtered out: rows 3, 5." in " ".join(fleetsim.run(scenario).summary())
    roster = book(["Name"], ["Tern"], ["Skua"], hidden=(2,))
    assert "would make a vessel" in refusal(given, "fleets.boats.roster", roster)
    assert given("fleets.boats.roster", roster, hidden="skip").names == ("Tern",)


def test_a_name_that_ends_in_a_year_is_a_file(book):
    scenario = small_fishery({RECRUITS: yearly(book, "x", [5, 6])})
    assert scenario.stocks["fish"].recruitment.recruits.by_year == (5, 6)


def test_a_stray_cell_in_the_far_corner_takes_no_memory(write, given):
    tail = (
        '<table:table-row table:number-rows-repeated="1000000"/><table:table-row>'
        f'<table:table-cell table:number-columns-repeated="16000"/>{ods_cell("x", "")}'
        "</table:table-row>"
    )
    rows = [[(cell, "") for cell in row] for row in (["Year", "x"], [2020, 5], [2021, 6])]
    save_ods("t.ods", rows, (), tail)
    assert given(RECRUITS, "t.ods") == (5, 6)
