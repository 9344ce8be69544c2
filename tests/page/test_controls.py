"""The page's controls and views, without a browser."""

import html
import re
from pathlib import Path

import pytest

import fleetsim

pytestmark = pytest.mark.usefixtures("streamlit")

BUILTINS = fleetsim.list_scenarios().scenarios["scenario"].tolist()
OWN_FISHERY = Path(__file__).parents[2] / "examples" / "own-fishery" / "fishery.toml"
POLICIES = {
    "season": {"months": ["May", "Jun"]},
    "closure": {"months": ["Apr"]},
    "count-limit": {"max_count": 140.0},
    "mesh": {"weight_50_g": 2.0, "weight_95_g": 3.0},
    "trip-limit": {"limit": 2.0},
    "effort-cap": {"limit": 100.0, "per": "month"},
    "catch-limit": {"limit": 3000.0, "start": 2, "start_month": "Jun"},
    "bycatch-cap": {"limit": 10.0},
    "bycatch-device": {"reduction": 0.5},
    "discard-ban": {"name": "land it all"},
    "spawner-threshold": {"threshold": 1e9},
    "sea-level-closure": {"above": 2.2},
    "sliding-rule": {"harvest_rate": 0.3, "trigger_biomass": 5000.0},
    "limited-entry": {"permits": 50},
    "buyback": {"budget": 1e6},
    "landing-tax": {"rate": 0.2, "stocks": ["shrimp"]},
    "licence-fee": {"fee": 1000.0},
    "fuel-subsidy": {"per_fuel": 0.1},
    "quota": {"limit": 3000.0, "allocation": "auction"},
}


class Page:
    """Compare, with nothing pinned, is the view that works nothing out."""

    def __init__(self, file, view):
        from streamlit.testing.v1 import AppTest

        script = f"from fleetsim.page.layout import show\nshow('start', {str(file)!r})"
        self.app = AppTest.from_string(script, default_timeout=180)
        self.open(view)

    def open(self, view):
        self.view = view
        self.run()

    def run(self):
        self.app.session_state["view"] = self.view
        self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace

    def control(self, key):
        kinds = ("number_input", "selectbox", "multiselect", "text_input", "toggle")
        (found,) = (each for kind in kinds for each in getattr(self.app, kind)
                    if (each.key or "").endswith(key))  # fmt: skip
        return found

    def set(self, values):
        for key, value in values.items():
            self.control(key).set_value(value)
        self.run()

    def press(self, label):
        next(each for each in self.app.button if each.label == label).click()
        self.run()

    def text(self, having=""):
        bodies = [each.proto.body for each in self.app.get("html") if having in each.proto.body]
        shown = " ".join(body for body in bodies if not body.startswith("<style"))
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", shown)).split())

    @property
    def problem(self):
        return self.text('role="alert"')

    @property
    def scenario(self):
        return self.app.session_state["draft"].scenario()


@pytest.fixture
def start(tmp_path):
    def opened(scenario, overrides=None, view="Compare"):
        loaded = fleetsim.load(scenario, overrides)
        return Page(fleetsim.write_scenario(loaded, tmp_path / "start.toml"), view), loaded

    return opened


def test_the_page_opens_on_the_given_scenario_and_offers_the_builtins(start):
    page, own = start(OWN_FISHERY)
    assert page.scenario == own
    assert page.control("scenario").options[1:-1] == BUILTINS
    page.set({"scenario": "ward-1994"})
    assert page.scenario == fleetsim.load("ward-1994")


@pytest.mark.parametrize("name", BUILTINS)
def test_every_builtin_shows_its_run(start, name):
    page, scenario = start(name, {"years": 2}, "Results")
    assert not page.problem
    assert page.scenario == scenario
    assert fleetsim.run(scenario).summary()[0] in page.text()


def test_every_kind_of_policy_can_be_added_and_removed(start):
    page, scenario = start("oregon-sea-level")
    assert len(page.control(":kind").options) == len(POLICIES)
    before = [policy.model_dump(exclude_none=True) for policy in scenario.policies]
    for kind, terms in POLICIES.items():
        page.set({":kind": kind})
        for key, value in terms.items():
            page.control(f"new.{kind}:{key}").set_value(value)
        page.press("Add this policy")
        assert not page.problem
        wanted = fleetsim.load(scenario, {"policies": [*before, {"kind": kind, **terms}]})
        assert page.scenario == wanted
        [each for each in page.app.button if each.label == "Remove"][-1].click()
    page.run()
    assert page.scenario == scenario


def test_removing_a_policy_leaves_the_next_with_its_own_values(start):
    fees = [{"kind": "licence-fee", "fee": fee} for fee in (100, 200)]
    page, _ = start("oregon-base", {"policies": fees})
    page.press("Remove")
    assert [policy.fee for policy in page.scenario.policies] == [200]
    assert page.control(":fee").value == 200


def test_an_unfinished_policy_is_refused_with_the_mend(start):
    page, scenario = start("oregon-base")
    page.set({":kind": "mesh"})
    page.press("Add this policy")
    assert "Give either retention, or weight_50_g" in page.problem
    assert page.scenario == scenario
    page.set({"new.mesh:retention": "0.2; fish.csv; 1"})
    page.press("Add this policy")
    assert "is text, not a number" in page.problem
    ages = scenario.stocks["shrimp"].life_table.ages
    page.set({"new.mesh:retention": "0.2" + "; 1" * (ages - 1)})
    page.press("Add this policy")
    assert page.scenario.policies[0].retention == (0.2, *[1] * (ages - 1))


def test_a_control_has_the_range_unit_and_help_of_the_schema(start):
    page, _ = start(OWN_FISHERY)
    share = page.control("trawlers:crew_share")
    assert (share.min, share.max) == (0, 1)
    assert share.help == "The crew's share of revenue. Give at least 0 and at most 1."
    assert page.control("trawlers:fixed_cost").label == "Fixed cost (€ a year)"


def test_a_series_is_scaled_and_keeps_its_years(start):
    page, scenario = start(OWN_FISHERY)
    before = scenario.stocks["plaice"].price.price
    for percent in (50.0, 120.0):
        page.set({"price.constant:price": percent})
    after = page.scenario.stocks["plaice"].price.price
    assert after.by_year == pytest.approx([1.2 * price for price in before.by_year])
    assert after.first_year == before.first_year
    assert f"stocks.plaice.price.price {before.by_year[0]:.5g}, " in page.text()
    page.set({"price.constant:price": 100.0})
    assert page.scenario == scenario


def test_another_model_asks_for_its_values_and_the_old_one_comes_back(start):
    page, scenario = start("oregon")
    page.set({"shrimp.cohort:price": "constant"})
    assert page.problem.startswith("stocks.shrimp.price.price: is missing.")
    page.set({"price.constant:price": 0.5, "specialist:decision": "logit"})
    changes = {"stocks.shrimp.price": {"model": "constant", "price": 0.5},
               "fleets.specialist.decision.rule": "logit"}  # fmt: skip
    assert page.scenario == fleetsim.load(scenario, changes)
    page.set({"shrimp.cohort:price": "linear-count", "specialist:decision": "adaptive"})
    assert page.scenario == scenario


def test_a_wrong_setting_is_explained_and_can_be_undone(start):
    page, scenario = start("oregon")
    page.set({"specialist.entry:scrap_value": 10.0})
    assert "scrap_value is above sunk_cost" in page.problem
    page.press("Undo my changes")
    assert page.scenario == scenario
    assert page.control("specialist.entry:scrap_value").value == 0


def test_slow_things_wait_to_be_asked_for(start):
    page, _ = start("oregon-base", {"years": 1}, "Optimum")
    assert "The best plan yields" not in page.text()
    page.press("Find the best plans")
    assert "The best plan yields" in page.text()
    page.app.session_state["limits"] = True
    page.run()
    page.app.session_state["limits"] = True
    page.set({"optimization:season": ["Jun"]})
    assert page.scenario.optimization.season == ("Jun",)
    assert "The best plan yields" not in page.text()

    page.open("Results")
    page.control("run:count").set_value(3)
    page.control("RunResult:table").set_value("totals")
    page.press("Run replicates")
    assert "means of 3 replicates" in page.text()
    assert "npv" in set(page.app.dataframe[0].value["Quantity"])
    page.set({"::discount_rate": 0.1})
    assert "means of" not in page.text()


def test_the_other_views_say_what_the_library_says(start):
    page, scenario = start("oregon", {"years": 3}, "Equilibrium")
    assert fleetsim.equilibrium(scenario).summary()[0] in page.text()

    page.open("Compare")
    page.press("Pin for comparison")
    page.set({"specialist:vessels": 40})
    pinned = fleetsim.load(scenario, {"title": "pinned"})
    current = fleetsim.load(scenario, {"title": "current", "fleets.specialist.vessels": 40})
    assert all(line in page.text() for line in fleetsim.compare(pinned, current).summary())
    assert "fleets.specialist.vessels 81 40" in page.text()

    page.open("One vessel")
    page.set({"vessel:group": "Those that left"})
    assert "Its owner expected to lose" in page.text()
    page.set({"vessel:group": "Those that stayed throughout"})
    assert "still in the fleet at the end" in page.text()
