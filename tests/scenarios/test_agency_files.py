"""Files in the forms that ICES, FLR, SAM, R, NOAA, Eurostat and FRED give them."""

import datetime
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from fisheries import small_fishery

import fleetsim
from fleetsim.analysis.calibration.observations import read_observations

TABLE, FUEL = "stocks.fish.life_table", "fleets.boats.fuel_price"
PRICE, RECRUITS = "stocks.fish.price.price", "stocks.fish.recruitment.recruits"
GRAMS = (200, 600, 1200)


@pytest.fixture
def read(write):
    """What a file gives to a key."""

    def call(key, content, overrides=None, **options):
        reference = {"file": write("t.txt", content) if content else "t.book", **options}
        value = small_fishery({**(overrides or {}), key: reference})
        for part in key.split("."):
            value = value[part] if isinstance(value, dict) else getattr(value, part)
        return getattr(value, "by_year", value)

    return call


@pytest.fixture
def observed(write):
    def call(content, overrides=None, **options):
        source = {"file": write("obs.csv", content), **options}
        return read_observations(source, small_fishery(overrides))[0]["observed"].tolist()

    return call


def lowestoft(title, code, values="0.2 0.6 1.2", layout=2):
    return f"{title}\n1 {code}\n2020 2021\n1 3\n{layout}\n{values}\n"


@pytest.mark.parametrize(
    "content",
    [
        '"","2020","2021"\n"1",0.2,0.4\n"2",0.6,0.8\n"3",1.2,1.4\n',
        '"";"2020";"2021"\n"1";0,2;0,4\n"2";0,6;0,8\n"3";1,2;1,4\n',
        '"2020" "2021"\n"1" 0.2 0.4\n"2" 0.6 0.8\n"3" 1.2 1.4\n',
        "X2020\tX2021\n1\t0.2\t0.4\n2\t0.6\t0.8\n3\t1.2\t1.4\n",
        "Age,2020,2021\n1,0.2,0.4\n2,0.6,0.8\n3,1.2,1.4\n",
        '"","1","2","3"\n"2020",0.2,0.6,1.2\n"2021",0.4,0.8,1.4\n',
        "1 2 3\n2020 0.2 0.6 1.2\n2021 0.4 0.8 1.4\n",
        '"","age","year","unit","season","iter","data"\n'
        + "".join(
            f'"{age}{year}",{age},{year},"unique","all","1",{grams / 1000 + year % 2 / 5:.1f}\n'
            for year in (2020, 2021)
            for age, grams in enumerate(GRAMS, 1)
        ),
    ],
)
def test_a_matrix_of_age_by_year(read, refusal, content):
    key = f"{TABLE}.weight_g"
    assert read(key, content, unit="kg", years=2020) == pytest.approx(GRAMS)
    assert read(key, content, unit="kg", years=[2020, 2021]) == pytest.approx((300, 700, 1300))
    assert "Set years" in refusal(read, key, content, unit="kg")


def test_row_names_from_r_are_no_values(read):
    matrix = '"","2020","2021"\n"1",0.2,0.4\n"2",0.6,0.8\n"3",1.2,1.4\n'
    assert read(f"{TABLE}.weight_g", matrix, unit="kg", column="2020") == GRAMS
    assert read(RECRUITS, matrix, where={"age": 1}, unit="millions") == (2e5, 4e5)
    assert read(PRICE, '"year" "price"\n"1" 2020 1.5\n"2" 2021 1.6\n') == (1.5, 1.6)
    assert read(PRICE, '"","year","cod"\n"1",2020,1.5\n"2",2021,1.6\n') == (1.5, 1.6)


@pytest.mark.parametrize("code", [1, 2, 3, 5, 12, 26])
def test_the_key_and_not_the_code_gives_a_lowestoft_files_unit(read, code):
    assert read(f"{TABLE}.weight_g", lowestoft("Stock weights", code)) == GRAMS
    assert read(f"{TABLE}.selectivity", lowestoft("Selection", code)) == (0.2, 0.6, 1.2)
    assert read(f"{TABLE}.maturity", lowestoft("Ogive", code, "0.1 0.5 1")) == (0.1, 0.5, 1)
    mortality = lowestoft("Natural mortality - m (units : NA )", code)
    assert read(f"{TABLE}.natural_mortality", mortality) == pytest.approx([1 / 60, 0.05, 0.1])
    assert read(RECRUITS, lowestoft("Stock numbers", code), column="1") == (200, 200)


@pytest.mark.parametrize(
    ("title", "recruits"),
    [("Stock numbers (thousands)", 9e5), ("N in millions", 9e8), ("stock.n (units : 10^6 )", 9e8),
     ("stock.n (units : 1000 )", 9e5), ("stock.n (units : 1 )", 900), ("N (individuals)", 900)],
)  # fmt: skip
def test_a_lowestoft_title_gives_the_unit(read, title, recruits):
    assert read(RECRUITS, lowestoft(title, 12, "900 500 200"), column="1")[0] == recruits
    assert read(f"{TABLE}.weight_g", lowestoft("Weights in grams", 4, "200 600 1200")) == GRAMS


def test_lowestoft_landings_need_no_options(observed, write):
    content = lowestoft("Landings", 1, "400\n380", layout=5)
    assert observed(content) == [400, 380]
    policy = {"kind": "catch-limit", "limit": write("la.dat", content)}
    scenario = small_fishery({"policies": [policy], "units.weight": "kg"})
    assert scenario.policies[0].limit.by_year == (4e5, 3.8e5)


def dated(heading, dates, value=lambda date: f"{date.year - 2019}.{date.month:02}"):
    return heading + "\n" + "".join(f"{date:%Y-%m-%d},{value(date)}\n" for date in dates)


MONTHLY = pd.date_range("2020-01", "2021-12", freq="MS")


def test_dates_are_found_whatever_their_heading(read, refusal):
    content = dated("observation_date,DIESEL", MONTHLY)
    for options in ({}, {"first_year": 2020}):
        first, second = read(FUEL, content, **options)
        assert (first[1], second[0], second[11]) == (1.02, 2.01, 2.12)
    assert "its own dates" in refusal(read, FUEL, content, first_year=2019)
    yearly = dated("observation_date,DIESEL", MONTHLY[::12])
    assert read(FUEL, yearly, {"first_month": "Mar"}, first_year=2020) == (1.01, 2.01)
    assert read(FUEL, "TIME_PERIOD,OBS_VALUE\n2020,1\n2021,2\n") == (1, 2)


def test_weekly_prices_are_averaged_and_quarterly_ones_hold(read):
    weeks = pd.date_range("2020-01-03", "2021-12-31", freq="7D")
    prices = read(FUEL, dated("Week of,Diesel", weeks, lambda date: date.day))
    assert prices[0][:2] == (17, 17.5)  # the 3rd to the 31st, and the 7th to the 28th
    by_quarter = [(1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4)] * 2
    quarters = [(year, q) for year in (2020, 2021) for q in (1, 2, 3, 4)]
    for content in (
        dated("date,x", MONTHLY[::3], lambda date: date.quarter),
        dated("date,x", pd.date_range("2020-01", periods=8, freq="QE"), lambda d: d.quarter),
        "period,x\n" + "".join(f"{year}-Q{q},{q}\n" for year, q in quarters),
        "year,quarter,x\n" + "".join(f"{year},{q},{q}\n" for year, q in quarters),
    ):
        assert list(read(FUEL, content)) == by_quarter


PORTS = "Year,Port,Price,Landings\n2020,A,1,30\n2020,B,2,10\n2021,A,3,10\n2021,B,5,10\n"


def test_rows_are_summed_or_averaged_when_asked(read, observed, refusal):
    assert "set the file option combine" in refusal(read, PRICE, PORTS)
    assert read(PRICE, PORTS, combine="mean") == (1.5, 4)
    assert read(PRICE, PORTS, combine="mean", weight_by="Landings") == (1.25, 4)
    assert observed(PORTS, combine="sum") == [40, 20]
    monthly = dated("date,recruits", MONTHLY, lambda date: date.month)
    assert read(RECRUITS, monthly, combine="sum") == (78, 78)
    assert read(FUEL, monthly, combine="mean", into="year") == (6.5, 6.5)
    assert observed(monthly.replace("recruits", "trips"), combine="sum", into="year") == [78, 78]


def test_a_sum_that_would_be_wrong_is_refused(read, observed, refusal):
    assert "looks like a total" in refusal(observed, PORTS + "2021,All ports,4,20\n", combine="sum")
    assert "sum would be short" in refusal(observed, PORTS.replace("30", "NA"), combine="sum")
    rates = dated("date,cost ($ per month)", MONTHLY)
    assert "rates" in refusal(read, "fleets.boats.fixed_cost", rates, combine="sum")
    boats = dated("date,vessels", MONTHLY)
    assert "cannot be summed" in refusal(observed, boats, combine="sum", into="year")
    assert "can be combined" in refusal(read, "fleets.boats.roster", PORTS, combine="sum")


def test_quarterly_totals_are_not_compared_with_months(write, observed, refusal):
    landings = fleetsim.run(small_fishery()).stock_months["landings"].to_numpy()
    totals = dict(zip(MONTHLY[::3], landings.reshape(8, 3).sum(axis=1), strict=True))
    content = dated("Date,Landings (t)", totals, totals.get)
    key = "fleets.boats.gear.fish.catchability"
    fit = fleetsim.calibrate(
        small_fishery(), write("q.csv", content), fit={key: (1e-4, 1e-1)}, replicates=1, trials=30
    )
    assert fit.scenario.fleets["boats"].gear["fish"].catchability == pytest.approx(0.003, rel=0.01)
    assert "lacks some" in refusal(observed, content.rsplit("\n", 2)[0])
    assert "two fishing years" in refusal(observed, content, {"first_month": "Mar"})
    days = dated("Date,Landings", pd.date_range("2020-01-01", "2020-02-29"), lambda _: 1)
    assert observed(days) == [31, 29]


def test_noaa_and_eurostat_spellings(read, observed, refusal):
    tons = "Year,Metric Tons\n2020,400\n2021,380\n"
    assert observed(tons) == observed(tons, columns={"landings": "Metric Tons"}) == [400, 380]
    flagged = "year,price\n2020,1.5 p\n2021,:\n"
    assert read(PRICE, flagged, fill="previous") == (1.5, 1.5)
    assert "a flag or a unit" in refusal(read, PRICE, flagged, {"units.money": "£"}, fill=1)


def test_a_column_of_units(read, refusal):
    graphs = "Year,Recruitment,UnitOfRecruitment,SSB,SSBUnits\n2020,900,{0},5,t\n2021,800,{0},6,t\n"
    for unit in ("thousands", "NE3", "1000"):
        assert read(RECRUITS, graphs.format(unit), column="Recruitment") == (9e5, 8e5)
    prices = "Year,Price,Unit\n2020,1.5,$/lb\n2021,1.5,{}\n"
    assert read(PRICE, prices.format("$/lb")) == pytest.approx([3.30693] * 2, rel=1e-5)
    assert "column 'Unit' gives its rows different" in refusal(read, PRICE, prices.format("$/kg"))


def test_a_missing_year_of_the_index_is_blamed_on_to_year(read, write, refusal):
    index = write("cpi.csv", dated("date,cpi", pd.date_range("2020-01", "2022-08", freq="MS")))
    deflate = {"file": index, "to_year": 2022}
    assert "set to_year" in refusal(read, PRICE, "year,x\n2020,1\n2021,2\n", deflate=deflate)


def test_a_life_table_has_both_weights_and_names_what_it_leaves(write):
    content = (
        "Age,Stock weight (kg),Catch weight (kg),M (per year),Prop mature,Selex,Length\n"
        "1,0.1,0.3,0.24,0,0.1,20\n2,0.5,0.7,0.24,0.5,0.5,30\n3,1.0,1.2,0.24,1,1,40\n"
    )
    scenario = small_fishery(
        {TABLE: write("life.csv", content), "stocks.fish.spawner_measure": "biomass"}
    )
    table, result = scenario.stocks["fish"].life_table, fleetsim.run(scenario)
    assert (table.weight_g, table.selectivity) == ((300, 700, 1200), (0.1, 0.5, 1))
    spawners = 1e3 * (math.exp(-0.24) * 0.5 * 0.5 + math.exp(-0.48))
    assert result.stock_years["spawners"][0] == pytest.approx(spawners)
    assert "Columns of life.csv that are not used: Length." in result.summary()


def test_the_first_age_is_counted_once(write, refusal):
    numbers = write("n.csv", "Age,Numbers\n1,1000000\n2,500000\n3,200000\n")
    scenario = small_fishery({"stocks.fish.initial_numbers": numbers})
    assert fleetsim.run(scenario).stock_years["biomass"][0] == pytest.approx(740)
    other = {"stocks.fish.initial_numbers": numbers, RECRUITS: 2e6}
    assert "counted twice" in refusal(small_fishery, other)
    later = small_fishery({**other, "stocks.fish.recruit_month": "Jul"})
    assert later.stocks["fish"].initial_numbers[0] == 1e6


def test_a_register_with_a_row_for_each_event(write, refusal):
    events = "CFR,Event,kW\nX1,built,200\nX1,refit,250\nX2,built,300\n"
    roster = {"fleets.boats.roster": write("r.csv", events)}
    assert "'X1' is also in row 2" in refusal(small_fishery, roster)
    write("r.csv", events.replace("CFR", "Name"))
    assert "3 rows but 2 different names" in fleetsim.inputs(small_fishery(roster)).summary()[-1]


def save(kind, rows, merged=None, hidden=()):
    """A workbook with one visible sheet. `merged` is two rows of the second column."""
    sheets = {"Old": hidden, "Data": rows} if hidden else {"Data": rows}
    if kind == "ods":
        from odf import opendocument, style, table

        book = opendocument.OpenDocumentSpreadsheet()
        book.automaticstyles.addElement(unseen := style.Style(name="unseen", family="table"))
        unseen.addElement(style.TableProperties(display="false"))
        for name, lines in sheets.items():
            sheet = table.Table(name=name, **{"stylename": "unseen"} if name == "Old" else {})
            book.spreadsheet.addElement(sheet)
            for number, line in enumerate(lines):
                sheet.addElement(row := table.TableRow())
                for column, value in enumerate(line):
                    held = {"valuetype": "float", "value": value}
                    if isinstance(value, str):
                        held = {"valuetype": "string", "stringvalue": value}
                    if merged and (number, column) == (merged[0], 1):
                        held["numberrowsspanned"] = merged[1] - merged[0] + 1
                    row.addElement(table.TableCell(**held))
        return book.save("t.book")
    import xlsxwriter
    import xlwt

    book = xlwt.Workbook() if kind == "xls" else xlsxwriter.Workbook("t.book")
    for name, lines in sheets.items():
        sheet = book.add_sheet(name) if kind == "xls" else book.add_worksheet(name)
        if merged and name == "Data" and kind == "xlsx":
            sheet.merge_range(merged[0], 1, merged[1], 1, "")
        for number, line in enumerate(lines):
            for column, value in enumerate(line):
                sheet.write(number, column, value)
        if name == "Old":
            sheet.visibility = sheet.hidden = 1
        elif kind == "xlsx":
            sheet.activate()
        elif merged:
            sheet.merge(*merged, 1, 1)
    return book.save("t.book") if kind == "xls" else book.close()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_of_each_kind(read, refusal, kind):
    three = {"years": 3}
    save(kind, [["year", "x"], [2020, 0.5], [2021], [2022, 1.5]], merged=(1, 2))
    assert read(FUEL, None, three) == read(FUEL, None, three, fill="interpolate") == (0.5, 0.5, 1.5)
    stale = [["year", "fuel_price"], [2020, 9], [2021, 9]]
    save(kind, [["Jahr", "x"], [2020, 1], [2021, 2]], hidden=stale)
    assert "sheet 'Data'" in refusal(read, FUEL, None)
    assert read(FUEL, None, columns={"year": "Jahr"}) == (1, 2)
    assert read(FUEL, None, sheet="Old") == (9, 9)


def test_a_formula_that_was_saved_as_zero_is_no_zero(read, refusal):
    save("xlsx", [["year", "x"], [2020, 0.5], [2021, "=B2*1.1"]])
    assert "cell B3 (row 3, column 'x'): is a formula" in refusal(read, FUEL, None)


def test_day_numbers_follow_the_workbooks_first_year(read):
    import xlwt

    days = [(datetime.date(year, 6, 1) - datetime.date(1904, 1, 1)).days for year in (2020, 2021)]
    rows = [["date", "x"], *zip(days, (1, 2), strict=True)]
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    for row in rows:
        book.active.append(row)
    book.save("t.book")
    assert read(FUEL, None) == (1, 2)
    book = xlwt.Workbook()
    book.dates_1904, sheet = 1, book.add_sheet("Data")
    for number, (date, value) in enumerate(rows):
        sheet.write(number, 0, date), sheet.write(number, 1, value)
    book.save("t.book")
    assert read(FUEL, None) == (1, 2)


def test_what_was_read_is_shown_printed_and_kept(cli):
    Path("p.csv").write_text("Prices\nYear,Port,Cod (cents/lb)\n2019,A,9\n2020,A,100\n2021,A,200\n")
    price = {"file": "p.csv", "where": {"year": {"from": 2020}}, "scale": 2}
    scenario = small_fishery({PRICE: price})
    (row,) = fleetsim.inputs(scenario).tables()["inputs"].to_dict("records")
    assert row == {
        "key": PRICE, "quantity": "price", "file": "p.csv", "sheet": "", "rows": "4 to 5",
        "columns": "Cod (cents/lb)", "file_unit": "cents per lb", "unit_from": "the heading",
        "factor": pytest.approx(0.02 * 2.2046226), "unit": "$ per kg", "unused": "Port",
        "first": pytest.approx(4.4092452), "last": pytest.approx(8.8184905),
        "note": "From 2020 to 2021.",
    }  # fmt: skip
    fleetsim.write_scenario(small_fishery(), "s.toml")
    line = "p.csv; column Cod (cents/lb); rows 3 to 5."
    assert line in cli("inputs", "s.toml", "--set", f"{PRICE}=p.csv").out
    cli("run", "s.toml", "--set", f"{PRICE}=p.csv", "--seed", "3", "--out", "out")
    assert line in Path("out/report.html").read_text(encoding="utf-8")
    assert fleetsim.load_results("out").table("inputs")["last"][0] == pytest.approx(4.4092452)
    assert len(fleetsim.inputs(fleetsim.load(scenario, {"years": 1})).inputs) == 1
    assert fleetsim.inputs(fleetsim.load(scenario, {PRICE: 3})).inputs.empty


def test_a_matrix_with_a_separator_at_the_end_of_each_row(read):
    matrix = ",2020,2021,\n1,0.2,0.4,\n2,0.6,0.8,\n3,1.2,1.4,\n"
    assert read(f"{TABLE}.weight_g", matrix, unit="kg", years=2020) == pytest.approx(GRAMS)


@pytest.mark.parametrize("typed", ["Cod.", " COD", "\uff23od"])
def test_where_keeps_a_row_however_its_word_is_typed(read, typed):
    table = f"year,species,price\n2020,cod,1.5\n2020,hake,9\n2021,{typed},1.6\n"
    assert read(PRICE, table, where={"species": "cod"}) == (1.5, 1.6)
