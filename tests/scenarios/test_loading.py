import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import InputError, Scenario, load
from fleetsim.scenarios.changes import in_force, scenarios_in_force
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.layers import parse_assignments
from fleetsim.scenarios.loading import builtin_names
from fleetsim.scenarios.writing import to_toml

SAMPLE = Path(__file__).with_name("format_1.toml")
FUEL = "fleets.specialist.fuel_price"


def with_set(*assignments, scenario="oregon-base"):
    return load(scenario, parse_assignments(assignments))


def at(scenario, key):
    value = scenario.model_dump(mode="json")
    for part in key.split("/"):
        value = value[int(part) if isinstance(value, list) else part]
    return value


def test_format_1_keeps_its_meaning():
    scenario = load(SAMPLE)
    assert at(scenario, "stocks/cod/life_table/natural_mortality") == pytest.approx(0.02)
    assert scenario.stocks["prawn"].life_table.ages == 12
    assert [fleet.vessels for fleet in scenario.fleets.values()] == [20, 3, 5]
    anglers = scenario.fleets["anglers"]
    assert (list(anglers.gear), anglers.crew_share, anglers.entry.enabled) == (["dab"], 0.3, False)
    assert [step for step, _ in scenarios_in_force(scenario)] == [0, 27]
    assert all(note.startswith("The demand curve") for note in idle_settings(scenario))


@pytest.mark.parametrize("comments", [False, True])
@pytest.mark.parametrize("name", [*builtin_names(), SAMPLE], ids=lambda name: Path(name).stem)
def test_a_written_scenario_loads_back_unchanged(write, name, comments):
    scenario = load(name)
    assert load(write("a.toml", to_toml(scenario, comments=comments))) == scenario
    assert load(scenario, {"seed": scenario.seed}) == scenario


ODD_NAMES = ["<script>", "=1+1", "$x_{", "a.b", 'say "hi"', "none", "file", "model", "names",
             "2020", "May", "a.csv", "back\\slash.csv", "Île 漁", "new\nline", "“curly”", "\x7f",
             "#", "by_month", "roster", "policies"]  # fmt: skip


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_names_survive(write, name):
    stock = {
        "model": "logistic",
        "growth_rate": 1,
        "capacity": 9,
        "price": {"model": "constant", "price": 1},
    }
    scenario = load("oregon-base", {
        "title": name, "units.money": name, "stocks": {name: stock},
        "fleets": {name: {"roster": {"names": [name]}, "gear": {name: {"catchability": 1e-3}}}},
        "policies": [{"kind": "closure", "name": name, "fleets": [name], "stocks": [name]}],
        "changes": [{"year": 2, "fleets": {name: {"gear": {name: {"catchability": 0.5}}}}}],
    })  # fmt: skip
    assert list(scenario.stocks) == ["shrimp", name]
    assert in_force(scenario, 12).fleets[name].gear[name].catchability == 0.5
    assert load(write("a.toml", to_toml(scenario, comments=True))) == scenario


def test_bases_are_found_from_the_file_that_names_them(write):
    write("x/y/a.toml", 'base = "oregon-base"\nyears = 3\nevery_fleet.crew_share = 0.2')
    write("x/b.toml", 'base = "y/a.toml"\nseed = 4\n[fleets.new]\nvessels = 2')
    scenario = load(write("c.toml", 'base = "x/b.toml"\nyears = 5'))
    assert (scenario.title, scenario.years, scenario.seed) == ("c", 5, 4)
    assert [fleet.crew_share for fleet in scenario.fleets.values()] == [0.2, 0.2]


def test_a_mapping_loads_as_its_file_does():
    assert load(tomllib.loads(SAMPLE.read_text(encoding="utf-8"))) == load(SAMPLE)
    assert load({"base": "oregon", "years": 3}).years == 3


def test_cycles_and_depth(write, refusal):
    write("a.toml", 'base = "b.toml"')
    assert "circle" in refusal(load, write("b.toml", 'base = "./a.toml"'))
    write("0.toml", 'base = "oregon-base"')
    for depth in range(1, 21):
        write(f"{depth}.toml", f'base = "{depth - 1}.toml"')
    assert load("19.toml").years == 12
    assert "more than 20 deep" in refusal(load, "20.toml")


@pytest.mark.parametrize("name", ["", ".", "a\0b", "x" * 5000, "oregn", None, 3], ids=range(7))
def test_what_is_no_scenario(write, refusal, name):
    assert "built-in" in (said := refusal(load, name)) or "no path" in said


@pytest.mark.parametrize(
    ("assignments", "key", "value"),
    [
        (["years = 05"], "years", 5),
        (["discount_rate=.1"], "discount_rate", 0.1),
        (["first_month=04"], "first_month", "Apr"),
        (["title=2024"], "title", "2024"),
        (["title=run #2"], "title", "run #2"),
        (["season=[Jun, 07]"], "season", ["Jun", "Jul"]),
        (["season=June"], "season", ["Jun"]),
        (["permits=none"], "permits", None),
        (["fleets.specialist.fixed_cost=none"], "fleets/specialist/fixed_cost", 0),
        (["every_fleet.entry.enabled=True"], "fleets/specialist/entry/enabled", True),
        (["every_fleet.entry={enabled=true,review=month}"],
         "fleets/specialist/entry/review", "month"),
        (['fleets."a.b=c".vessels=3'], "fleets/a.b=c/vessels", 3),
        (["fleets.big boats.like=specialist"], "fleets/big boats/fixed_cost", 18000),
        (["stocks.shrimp.life_table.weight_g[0][1]=2"], "stocks/shrimp/life_table/weight_g/0/1", 2),
        ([f"{FUEL}=[.5,1]", f"{FUEL}.beyond=hold"],
         "fleets/specialist/fuel_price/by_year", [0.5, 1]),
        (["policies.0.kind=closure", "policies.closure.months=[Apr]"],
         "policies/0/months", ["Apr"]),
        (["policies=[{kind=closure,end=3}]", "policies.0.end=none"], "policies/0/end", None),
        (["policies=[{kind=closure}]", "policies.0=none"], "policies", []),
    ],
)  # fmt: skip
def test_set_of_every_shape(assignments, key, value):
    assert at(with_set(*assignments), key) == value


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("years", "dotted.key=value"),
        ("years=", "is text"),
        ("years=5\nseed=3", "is text"),
        ("years=2.5", "whole number"),
        ("years=true", "not a number"),
        ("years=5001", "at most 5,000"),
        ("years.x=1", "whole number"),
        ("Years=3", "Did you mean 'years'"),
        ("fleets..vessels=3", "not a dotted key"),
        ("base=oregon", "cannot be overridden"),
        ("discount_rate=nan", "finite"),
        ("format_version=2", "not a choice"),
        (f"{FUEL}=0,54", "decimal point"),
        (f"{FUEL}=[1,2]", "covers years 1 to 2"),
        (f"{FUEL}=[]", "needs values"),
        (f"{FUEL}={{1=1,3=1}}", "no value for 2"),
        (f"{FUEL}={{Jan=1,January=2}}", "listed twice"),
        (f"{FUEL}=1e31", "past the limit"),
        ("fleets.specialist.vessels=1000001", "at most 1,000,000"),
        ("fleets.specialst.fuel_price=1", "Did you mean 'specialist'"),
        ("fleets.specialist.fule_price=none", "Did you mean 'fuel_price'"),
        ("every_fleet.entry.enable=none", "Did you mean 'enabled'"),
        ("fuel_price=none", "no such key to remove"),
        ("stocks.shrmp=none", "Did you mean 'shrimp'"),
        ("fleets.specialist=none", "needs a stock and a fleet"),
        ("fleets.new.like=nobody", "no fleet 'nobody'"),
        ("fleets.specialist.gear.cod.catchability=1", "no such stock"),
        ("stocks.shrimp.recruitment.model=ricker", "alpha: is missing"),
        ("policies.3.kind=closure", "does not pick"),
        ("policies.0=none", "does not pick"),
        ("changes=[{year=2}]", "changes nothing"),
        ("changes=[{year=0,every_fleet.fixed_cost=1}]", "before start_year"),
        ("changes=[{year=2,every_fleet.vessels=1}]", "cannot change during a run"),
        ("changes=[{year=2,every_fleet.fixd_cost=none}]", "no such key to remove"),
        ("changes=[{year=2,fleets.nobody.fixed_cost=1}]", "unknown name"),
    ],
)
def test_slips_in_set_are_refused(refusal, assignment, message):
    assert message in refusal(with_set, assignment)


def test_vessel_years_are_limited(refusal):
    assert "vessel-years" in refusal(with_set, "years=5000", "fleets.specialist.vessels=20000")


def test_switching_a_model_drops_the_old_ones_keys():
    scenario = load("oregon", {"stocks.shrimp.recruitment": {"model": "constant", "recruits": 1}})
    assert at(scenario, "stocks/shrimp/recruitment") == {"model": "constant", "recruits": 1}


def test_a_series_is_replaced_whole_by_a_file_and_edited_by_set(write):
    write("a.toml", f'base = "oregon-base"\nyears = 2\n{FUEL} = {{ 1 = 1, 2 = 2 }}')
    write("b.toml", f'base = "a.toml"\n{FUEL} = {{ 2 = 5, beyond = "hold" }}')
    assert at(load("b.toml"), "fleets/specialist/fuel_price/by_year") == [5]
    assert at(load("a.toml", {f"{FUEL}.2": 5}), "fleets/specialist/fuel_price/by_year") == [1, 5]
    monthly = load(load(SAMPLE), {"fleets.trawl.opportunity_cost.by_month.Jan": 7})
    assert at(monthly, "fleets/trawl/opportunity_cost/by_month/Jan") == 7


def test_values_from_numpy_and_pandas(refusal):
    dated = pd.Series([1.0, 2.0], index=[2001, 2000])
    scenario = load("oregon-base", {"years": np.int64(2), "start_year": 2000, FUEL: dated})
    assert scenario.fleets["specialist"].fuel_price.by_year == (2, 1)
    assert "data frame" in refusal(load, "oregon-base", {FUEL: dated.to_frame()})


def test_changes_build_on_each_other_in_date_order():
    changes = [
        {"year": 3, "fleets": {"generalist": {"fixed_cost": "none"}}},
        {"year": 2, "month": "Jun", "every_fleet": {"fixed_cost": 1, "crew_share": 0.1}},
    ]
    scenario = load("oregon", {"changes": changes})
    fleets = [in_force(scenario, step).fleets["generalist"] for step in (14, 15, 24)]
    assert [(f.fixed_cost, f.crew_share) for f in fleets] == [(12000, 0.39), (1, 0.1), (0, 0.1)]


def test_a_spread_of_a_cost_of_zero_is_noted():
    scenario = with_set("every_fleet.variation.opportunity_cost=0.2")
    assert "has no opportunity_cost" in idle_settings(scenario)[0]


def keys_in(value, prefix=""):
    items = value.items() if isinstance(value, dict) else enumerate(value[:1])
    for key, item in items:
        yield f"{prefix}{key}"
        if isinstance(item, dict | list):
            yield from keys_in(item, f"{prefix}{key}.")


WRONG = [None, "none", "", "x", "x.csv", True, -1, 0, 1.5, 10**400, float("inf"), [], [[]], ["x"],
         [None], [{}], {}, {"x": 1}, {"file": 1}, {"file": "x"}, {"model": []}, {"kind": {}},
         {"names": 1}, {"1": {}}, {"by_year": 1}, {"like": []}, {"per_year": "x"}]  # fmt: skip


def test_a_wrong_type_anywhere_is_an_input_error():
    sample = load(SAMPLE)
    keys = [*keys_in(sample.model_dump(mode="json")), "every_fleet", "changes.0.every_fleet"]

    @settings(max_examples=500)
    @given(st.sampled_from(keys), st.sampled_from(WRONG))
    def check(key, value):
        try:
            outcome = load(sample, {key: value})
        except InputError as error:
            outcome = str(error)
        assert isinstance(outcome, Scenario) or outcome.startswith("Format 1")

    check()
