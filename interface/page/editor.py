"""The side panel's tabs: fleets, stocks and prices, policies, and the run."""

import streamlit as st

import fleetsim
from fleetsim.page import text
from fleetsim.page.controls import Controls
from fleetsim.page.draft import Draft, flattened
from fleetsim.page.settings import Schema, scenario_setting

_COSTS = ("fuel_price", "fuel_per_trip", "supplies_per_trip", "maintenance_per_trip", "crew_share",
          "crew_wage", "opportunity_cost", "fixed_cost")  # fmt: skip
_RUN = ("title", "years", "seed", "discount_rate", "season", "permits")
_TRIPS = ("trips_per_month", "effort_per_trip")
_SCOPE = ("name", "start", "start_month", "end", "end_month", "fleets", "activities", "stocks")


def edit(draft: Draft) -> None:
    controls = Controls(draft, fleetsim.Scenario, draft.values, "")
    panels = {"Fleets": _fleets, "Prices": _stocks, "Policies": _policies, "Run": _run}
    for tab, panel in zip(st.tabs(list(panels)), panels.values(), strict=True):
        with tab:
            panel(controls)


def _pick(scenario: Controls, group: str, label: str) -> Controls:
    names = list(scenario.values[group])
    name = st.selectbox(label, names, key=f"{scenario.draft.id}:{group}")
    for change in scenario.draft.start.changes:
        if changed := getattr(change, group).get(name):
            text.note(
                f"From year {change.year} the scenario has its own "
                f"{', '.join(dict(flattened(changed)))}, which these controls do not alter."
            )
    return scenario.inside(group, name)


def _fleets(scenario: Controls) -> None:
    fleet = _pick(scenario, "fleets", "Type of vessel")
    listed = "roster" in fleet.values
    if listed:
        text.note(f"Its {fleet.values['vessels']} vessels, and how they differ, are from a roster.")
    else:
        fleet.show(["vessels"])
    with st.expander("Costs", expanded=True):
        fleet.show(_COSTS)
    with st.expander("Trips and gear"):
        fleet.show(_TRIPS)
        _gear(fleet)
    for name in fleet.values["activities"]:
        with st.expander(text.literal(f"Activity: {name}")):
            text.note("What is not set here is as for the type of vessel.")
            activity = fleet.inside("activities", name)
            activity.show(activity.others("gear", "price_multiplier"))
            _gear(activity)
    with st.expander("When to fish"):
        fleet.show(["decision"])
    with st.expander("Entry and exit"):
        entry = fleet.inside("entry")
        entry.show(entry.others() if entry.values["enabled"] else ["enabled"])
    if not listed:
        with st.expander("How vessels differ"):
            text.note("Coefficients of variation: 0 makes all alike.")
            fleet.show(["variation"])


def _gear(holder: Controls) -> None:
    for stock in holder.values.get("gear", ()):
        text.note(f"Gear for {stock}")
        gear = holder.inside("gear", stock)
        gear.show(gear.others())


def _stocks(scenario: Controls) -> None:
    stock = _pick(scenario, "stocks", "Stock")
    stock.show(["price"])
    with st.expander("Processors"):
        stock.show(["processing"])
    with st.expander("Growth and recruitment"):
        logistic = stock.values["model"] == "logistic"
        growth = ["growth_rate", "capacity", "initial_biomass", "sigma", "autocorrelation"]
        stock.show(growth if logistic else ["recruitment"])


def _run(scenario: Controls) -> None:
    scenario.show(_RUN)
    by_pair = isinstance(scenario.values["recruitment_correlation"], dict)
    if len(scenario.values["stocks"]) > 1 and not by_pair:
        scenario.show(["recruitment_correlation"])
    limits = st.expander("Limits on the best plans", key="limits", on_change="rerun")
    if limits.open:  # many controls, and seldom wanted
        with limits:
            scenario.show(["optimization"])


def _policies(scenario: Controls) -> None:
    draft, kinds = scenario.draft, scenario_setting("policies").variants
    for policy_id, policy in zip(draft.policy_ids, draft.values["policies"], strict=True):
        label = text.literal(policy.get("name") or text.words(policy["kind"]))
        with st.expander(label, key=f"policy:{policy_id}"):
            _policy(Controls(draft, kinds[policy["kind"]], policy, policy_id))
            st.button(
                "Remove", key=f"remove:{policy_id}", on_click=draft.remove_policy, args=(policy_id,)
            )
    if not draft.policy_ids:
        text.note("This scenario has no policies yet.")
    _new_policy(draft, kinds)


def _new_policy(draft: Draft, kinds: dict[str, Schema]) -> None:
    key = f"{draft.id}:kind"
    kind = st.selectbox(
        "Add a policy", sorted(kinds), None, text.words, key=key, placeholder="Choose a kind"
    )
    if kind is None:
        return

    def add() -> None:
        try:
            draft.add_policy(draft.candidates.get(kind, {"kind": kind}))
        except fleetsim.InputError as error:
            st.session_state["refusal"] = str(error)
        else:
            draft.candidates.pop(kind, None)
            st.session_state[key] = None

    with st.container(border=True):
        candidate = draft.candidates.setdefault(kind, {"kind": kind})
        _policy(Controls(draft, kinds[kind], candidate, f"new.{kind}"))
        if refusal := st.session_state.pop("refusal", None):
            text.problem(refusal)
        st.button("Add this policy", type="primary", on_click=add)


def _policy(policy: Controls) -> None:
    text.note(policy.schema.__doc__ or "")
    policy.show(policy.others("kind", *_SCOPE))
    with st.expander("Name, dates, and what it binds"):
        policy.show(_SCOPE)
