import pytest

import fleetsim
from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.schema.series import value_at
from fleetsim.scenarios.writing import to_toml

FUEL = "fleets.specialist.fuel_price"
RECRUITS = "stocks.shrimp.recruitment.recruits"
RUN = {"start_year": 2000, "years": 3}
YEARLY = "year,diesel\n2000,1\n2001,2\n2002,4\n"
# Each value spells its own calendar date.
DATES = [(year, month) for year in range(2000, 2004) for month in range(1, 13)]
FROM_MARCH = [year * 100 + month for year, month in DATES[2:38]]


def by_step(series, scenario):
    return [value_at(series, scenario.calendar, step) for step in range(scenario.calendar.steps)]


@pytest.fixture
def fuel(write):
    def call(content, overrides=None, **options):
        reference = {"file": write("fuel.csv", content), **options}
        scenario = fleetsim.load("oregon-base", {**RUN, FUEL: reference, **(overrides or {})})
        return by_step(scenario.fleets["specialist"].fuel_price, scenario)

    return call


def test_years_place_the_values_whatever_their_order(fuel):
    assert fuel("year,x\n2002,4\n1999,9\n2000,1\n2001,2\n")[::12] == [1, 2, 4]


def test_every_layout_of_months_lines_up_with_a_year_from_march(fuel, refusal):
    dated = "date,x\n" + "".join(f"{y}-{m:02}-15,{y * 100 + m}\n" for y, m in DATES)
    long = "year,month,x\n" + "".join(f"{y},{m},{y * 100 + m}\n" for y, m in DATES)
    wide = f"year,{','.join(MONTHS)}\n" + "".join(
        f"{y},{','.join(str(y * 100 + m) for m in range(1, 13))}\n" for y in range(2000, 2004)
    )
    across = "month,2000,2001,2002,2003\n" + "".join(
        f"{m},{','.join(str(y * 100 + m) for y in range(2000, 2004))}\n" for m in range(1, 13)
    )
    assert fuel(dated) == FROM_MARCH
    for content in (long, wide, across):
        assert "year_is" in refusal(fuel, content)
        assert fuel(content, year_is="calendar") == FROM_MARCH
    assert fuel(long, {"first_month": "Jan"})[:2] == [200001, 200002]


def test_years_may_run_across_the_top(fuel, refusal):
    content = "item,2000,2001,2002\npetrol,9,9,9\ndiesel (cents),100,200,400\n"
    assert "second value for 2000" in refusal(fuel, content)
    assert fuel(content, where={"item": "diesel (cents)"})[::12] == [1, 2, 4]


@pytest.mark.parametrize(
    "layout",
    ["Table 3 (millions)\n{}", ",millions\n{}", "# in millions\n{}", "{}Note: in millions"],
)
def test_a_unit_outside_the_table_is_not_passed_over(fuel, refusal, layout):
    assert "a title or note says 'millions'" in refusal(fuel, layout.format(YEARLY))
    assert fuel(layout.format(YEARLY), unit="")[0] == 1


def test_a_loaded_monthly_series_cannot_be_shifted_by_first_month(write, refusal):
    name = write("f.csv", "date,x\n" + "".join(f"{y}-{m:02},{m}\n" for y, m in DATES))
    loaded = fleetsim.load("oregon-base", {**RUN, FUEL: name})
    assert "its years start in Mar" in refusal(fleetsim.load, loaded, {"first_month": "Jan"})


def test_new_years_day_does_not_slip_into_the_year_before(fuel, refusal):
    content = "date,x\n2000-01-01,1\n2001-01-01,2\n2002-01-01,4\n"
    assert "fishing year 1999 or 2000" in refusal(fuel, content)
    assert fuel(content, year_is="fishing")[::12] == [1, 2, 4]
    assert fuel(content.replace("-01-01", "-12-31"))[::12] == [1, 2, 4]


def test_a_dated_file_needs_start_year(fuel, refusal):
    assert "covers years 2000 to 2002" in refusal(fuel, YEARLY, {"start_year": 1})
    assert "start_year = 2000" in refusal(fuel, YEARLY, {"start_year": 1}, beyond="hold")
    assert fuel(YEARLY, {"start_year": 2001}, beyond="hold")[::12] == [2, 4, 4]
    later = fleetsim.load(
        "oregon-base", {"start_year": 2030, FUEL: "fuel.csv", f"{FUEL}.beyond": "hold"}
    )
    assert "wholly outside the run" in idle_settings(later)[0]


def test_a_file_without_years_needs_first_year(fuel, refusal):
    assert "first_year" in refusal(fuel, "x\n1\n2\n4\n")
    assert fuel("x\n1,5\n2\n4\n", first_year=2000)[::12] == [1.5, 2, 4]
    assert "empty row" in refusal(fuel, "x\n1\n\n2\n4\n", first_year=2000)
    assert "would do nothing" in refusal(fuel, YEARLY, first_year=2000)


def test_months_alone_repeat_every_year(fuel):
    assert fuel("month,x\nApr,1\nOct,7\n", fill="interpolate")[12:24] == pytest.approx(
        [2, 1, 2, 3, 4, 5, 6, 7, 6, 5, 4, 3]
    )


@pytest.mark.parametrize("gap", ["2001,\n", "2001,NA\n", ""])
def test_a_gap_is_an_error_unless_fill_says_how(fuel, refusal, gap):
    content = YEARLY.replace("2001,2\n", gap)
    assert "no value for 2001" in refusal(fuel, content)
    for fill, value in (("interpolate", 2.5), ("previous", 1), (0, 0)):
        assert fuel(content, fill=fill)[::12] == [1, value, 4]


def test_interpolation_does_not_invent_years_at_the_ends(fuel, refusal):
    content = YEARLY.replace(",4", ",")
    assert "cell B4" in refusal(fuel, content, fill="interpolate")
    assert fuel(content, beyond="hold")[::12] == [1, 2, 2]
    assert fuel(content, {"years": 2})[::12] == [1, 2]


def test_deflation(fuel, write, refusal):
    index = write("cpi.csv", "year,cpi\n2000,100\n2001,125\n2002,200\n2003,400\n")
    deflate = {"file": index, "to_year": 2002}
    assert fuel(YEARLY, deflate=deflate)[::12] == pytest.approx([2, 3.2, 4])
    monthly = "date,x\n" + "".join(f"{y}-{m:02},1\n" for y, m in DATES)
    assert fuel(monthly, deflate=deflate)[9:11] == [2, 1.6]  # December, then January
    assert "no index for 1999" in refusal(fuel, YEARLY + "1999,1\n", deflate=deflate)
    assert "deflate.to_year: is missing" in refusal(fuel, YEARLY, deflate={"file": index})
    recruits = {"file": "fuel.csv", "deflate": deflate}
    assert "is for money" in refusal(fleetsim.load, "oregon-base", {RECRUITS: recruits})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (YEARLY + "2001,3\n", "cell B5 (row 5, column 'diesel'): is a second value for 2001"),
        (YEARLY.replace(",2\n", ",-2\n"), "cell B3 (row 3, column 'diesel'): '-2' is out of range"),
        ("year,a,b\n2000,1,2\n", "Set column to one of: a, b"),
        ("year,x\n2000,\n", "has no values"),
        ("year\n2000\n", "no column of values"),
    ],
)
def test_faults_name_the_key_and_the_file(fuel, refusal, content, message):
    said = refusal(fuel, content)
    assert f"{FUEL}: fuel.csv" in said
    assert message in said


def test_the_unit_follows_the_price_model_and_the_last_word_on_units(write):
    write("p.csv", "year,x (€/kg)\n1,2\n")
    write("a.toml", 'base = "oregon-base"\nyears = 1\nunits.money = "€"\n'
          'stocks.shrimp.price.intercept = "p.csv"')  # fmt: skip
    for unit, price in (("lb", 2000 / 2204.6), ("t", 2000)):
        scenario = fleetsim.load("a.toml", {"units.price_weight": unit})
        assert scenario.stocks["shrimp"].price.intercept.by_year == pytest.approx([price])


def test_files_in_policies_changes_and_grades_leave_a_scenario_that_stands_alone(write, tmp_path):
    write("in/data/x.csv", "year,x (kg)\n1,1000\n2,3000\n")
    write("in/data/p.csv", "year,x\n1,0.5\n2,0.25\n")
    write("in/data/ages.csv", "age,share\n1,0.5\n2,1\n3,1\n4,1\n")
    write("in/base.toml", r"""
        base = "oregon-base"
        years = 2
        stocks.shrimp.price = { model = "stepped", counts = [100], prices = ["data\p.csv", 0.1] }
        policies = [
            { kind = "catch-limit", limit = { file = "data/x.csv", scale = 2 } },
            { kind = "mesh", retention = "data/ages.csv" },
        ]
        [[changes]]
        year = 2
        every_fleet.fuel_price = "data/p.csv"
        fleets.specialist.gear.shrimp.kept = "data/ages.csv"
    """)  # fmt: skip
    scenario = fleetsim.load(write("child.toml", 'base = "in/base.toml"'))
    assert scenario.stocks["shrimp"].price.prices[0].by_year == (0.5, 0.25)
    assert scenario.policies[0].limit.by_year == (2, 6)
    assert scenario.policies[1].retention == (0.5, 1, 1, 1)
    changed = in_force(scenario, 12).fleets["specialist"]
    assert (changed.fuel_price.by_year, changed.gear["shrimp"].kept[0]) == ((0.5, 0.25), 0.5)
    (tmp_path / "in").rename(tmp_path / "gone")
    assert fleetsim.load(write("alone.toml", to_toml(scenario))) == scenario


def test_set_edits_a_reference_and_a_later_file_replaces_it(write):
    write("in/f.csv", "year,a,b\n1,1,2\n")
    write("f.csv", "year,b\n1,3\n")
    write(
        "in/a.toml",
        f'base = "oregon-base"\nyears = 1\n{FUEL} = {{ file = "f.csv", column = "a", scale = 10 }}',
    )

    def price(name, overrides=None):
        return fleetsim.load(name, overrides).fleets["specialist"].fuel_price.by_year[0]

    assert price("in/a.toml", {f"{FUEL}.column": "b"}) == 20
    assert price("in/a.toml", {f"{FUEL}.column": "b", f"{FUEL}.file": "f.csv"}) == 30
    assert price("in/a.toml", {f"{FUEL}.scale": "none"}) == 1
    assert price(write("b.toml", f'base = "in/a.toml"\n{FUEL}.file = "f.csv"')) == 3


@pytest.mark.parametrize(
    "line",
    [
        f'{FUEL} = "../out.csv"',
        f"{FUEL} = '..\\out.csv'",
        f'{FUEL} = "link.csv"',
        f'{FUEL} = {{ file = "in.csv", deflate = {{ file = "../out.csv", to_year = 1 }} }}',
        'fleets.specialist.roster = "../out.csv"',
        'stocks.shrimp.life_table = "../out.csv"',
    ],
)
def test_a_confined_scenario_reads_only_its_own_files(write, refusal, tmp_path, line):
    write("out.csv", "year,x\n1,1\n")
    write("own/in.csv", "year,x\n1,1\n")
    (tmp_path / "own/link.csv").symlink_to(tmp_path / "out.csv")
    write("own/a.toml", f'base = "oregon-base"\nyears = 1\n{line}')
    assert "own files" in refusal(fleetsim.load, "a.toml", confine_to="own")


def test_a_key_that_takes_no_file_says_so(refusal):
    assert "cannot come from a file" in refusal(
        fleetsim.load, "oregon-base", {"fleets.specialist.trips_per_month": "trips.csv"}
    )


def test_the_public_series_load_as_they_are(public_data):
    price = {
        "file": public_data / "oregon_landings_monthly.csv",
        "fill": "previous",
        "deflate": {"file": public_data / "us_cpi_annual.csv", "to_year": 2000},
    }
    sea_level = {"file": public_data / "crescent_city_april_sea_level.csv", "fill": "interpolate"}
    scenario = fleetsim.load("oregon-sea-level", {
        "start_year": 1981,
        "stocks.shrimp.price": {"model": "constant", "price": price},
        "stocks.shrimp.recruitment.sea_level": sea_level,
    })  # fmt: skip
    stock = scenario.stocks["shrimp"]
    assert by_step(stock.price.price, scenario)[1] == pytest.approx(0.52 * 172.2 / 90.9, rel=1e-3)
    assert by_step(stock.recruitment.sea_level, scenario)[12 * 18] == pytest.approx(2.18)


def test_a_run_can_last_as_long_as_its_files(fuel, write, refusal):
    assert len(fuel(YEARLY + "2003,5\n2004,\n", {"years": "all"})) == 48
    index = {"file": write("cpi.csv", "year,cpi\n2000,1\n2001,2\n"), "to_year": 2000}
    assert fuel(YEARLY, {"years": "all"}, deflate=index)[::12] == [1, 1]
    assert "no index for 2002" in refusal(fuel, YEARLY, deflate=index)
    assert "needs a series" in refusal(fleetsim.load, "oregon", {"years": "all"})
