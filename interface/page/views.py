"""The views of a whole fishery: its run, its equilibrium, its optimum, and a pinned scenario."""

import re
from collections.abc import Sequence
from functools import partial

import streamlit as st

import fleetsim
from fleetsim.page import text, work
from fleetsim.page.draft import differences

_CARDS = {
    "trips": "Trips",
    "landings": "Landings",
    "revenue": "Revenue",
    "npv": "Net present value",
    "welfare": "Welfare",
}
_MOST_ROWS = 20_000  # of a table in the browser


def file_stem(scenario: fleetsim.Scenario) -> str:
    return re.sub(r"[^\w-]+", "-", scenario.title)[:60].strip("-") or "scenario"


def results(scenario: fleetsim.Scenario) -> None:
    top = st.container()
    replicates = _replicates("run", work.fingerprint(scenario))
    result = work.run(scenario, replicates)
    outcome = result.outcome
    assert isinstance(outcome, fleetsim.RunResult)
    with top:
        cards = {}
        for name, label in _CARDS.items():
            unit = outcome.column(name).unit
            cards[label if unit == name else f"{label} ({unit})"] = outcome.totals[name]
        text.cards(cards)
        text.sentences(outcome.summary())
    _headline(outcome)
    _figures(
        result,
        [
            "fleet_size",
            *["who_fishes"] * scenario.has_activities,
            *["quota_use"] * outcome.has_table("quota_years"),
        ],
    )
    _details(result, scenario)


def equilibrium(scenario: fleetsim.Scenario) -> None:
    text.note(
        "Where the fishery would come to rest, solved without simulating it, beside the simulated "
        "fleet."
    )
    _figure(work.run(scenario, 1), "fleet_size")
    result = work.equilibrium(scenario)
    text.sentences(result.outcome.summary())
    _headline(result.outcome)
    _figures(result)
    _details(result, scenario)


def optimum(scenario: fleetsim.Scenario) -> None:
    text.note(
        "The vessels' own choices, beside the plans that a single manager would choose for the "
        "most landings, revenue, net present value or welfare."
    )
    asked, key = st.session_state.setdefault("optimized", set()), work.fingerprint(scenario)
    if key not in asked:
        st.button("Find the best plans", type="primary", on_click=asked.add, args=(key,))
        text.note("This can take a minute or more. A shorter run is quicker.")
        return
    asked.discard(key)  # a search that fails is not made again at every click
    result = work.optima(scenario)
    asked.add(key)
    text.sentences(result.outcome.summary())
    _figures(result)
    _headline(result.outcome)
    _details(result, scenario)


def compare(scenario: fleetsim.Scenario) -> None:
    pinned = st.session_state.get("pinned")
    if pinned is None:
        text.note(
            "Press “Pin for comparison” above. Then change a setting or choose another scenario, "
            "and the two appear here side by side."
        )
        return
    changed = differences(pinned, scenario, ("Pinned", "Current"))
    if changed.empty:
        text.note(f"{pinned.title} is pinned. Now change a setting, or choose another scenario.")
        return
    with st.expander(f"Settings that differ: {len(changed)}", expanded=len(changed) <= 8):
        text.table(changed)
    top = st.container()
    replicates = _replicates("compare", work.fingerprint(pinned) + work.fingerprint(scenario))
    result = work.comparison(pinned, scenario, replicates)
    with top:
        text.sentences(result.outcome.summary())
    _figures(result)
    _headline(result.outcome)
    _details(result, scenario)


def _replicates(view: str, subject: str) -> int:
    """One, unless more were asked for since the scenario last changed."""
    with st.expander("Repeat with other random draws"):
        text.note("One run is one possible history. Many show the range, and the risks.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            count = st.number_input("Replicates", 1, 10_000, 100, key=f"{view}:count", width=200)
            if st.button("Run replicates", key=f"{view}:repeat"):
                st.session_state[f"{view}:replicates"] = {subject: count}
    return int(st.session_state.get(f"{view}:replicates", {}).get(subject, 1))


def _headline(outcome: fleetsim.Outcome) -> None:
    tables = outcome.tables() if outcome.headline else {}
    for name in outcome.headline:
        if name in tables and len(tables[name]):
            text.heading(text.words(name))
            text.table(tables[name].rename(columns=outcome.label))


def _figure(result: work.Result, name: str) -> None:
    text.heading(result.outcome.quick_charts()[name].title)
    _drawing(result, name)


def _drawing(result: work.Result, name: str) -> None:
    chart = result.outcome.quick_charts()[name]
    st.image(work.picture(result, name), width=round(105 * chart.size[0]))
    text.note(chart.caption)


def _figures(result: work.Result, always: Sequence[str] = ()) -> None:
    """The rest are drawn one at a time, which keeps the page quick."""
    with st.spinner("Drawing..."):
        charts = result.outcome.quick_charts()
    for name in always:
        _figure(result, name)
    if others := [name for name in charts if name not in always]:
        name = st.selectbox(
            "More figures" if always else "Figure",
            others,
            format_func=lambda name: charts[name].title,
            key=f"{type(result.outcome).__name__}:figure",
            width=420,
        )
        _drawing(result, name)


def _details(result: work.Result, scenario: fleetsim.Scenario) -> None:
    outcome = result.outcome
    kind, tables = type(outcome).__name__, outcome.tables()
    if remarks := outcome.remarks():
        with st.expander("Further findings"):
            text.sentences(remarks)
    name = st.selectbox(
        "Tables", list(tables), None, text.words, key=f"{kind}:table",
        placeholder="Choose one to see its numbers", width=420,
    )  # fmt: skip
    if name:
        table = tables[name]
        shown = table.head(_MOST_ROWS).rename(columns=outcome.label)
        whole = st.column_config.NumberColumn(format="%,.0f")
        sizes = shown.select_dtypes(float).abs()
        least = sizes[sizes > 0].min()  # a column may mix prices with totals
        large = dict.fromkeys(least.index[least >= 100], whole)
        st.dataframe(shown, hide_index=True, column_config=large)
        if len(table) > _MOST_ROWS:
            text.note(f"The first {_MOST_ROWS:,} of {len(table):,} rows. The download has all.")
    folder = f"{file_stem(scenario)}-{outcome.command}"
    st.download_button(
        "Download these results", partial(work.results_zip, outcome, folder), f"{folder}.zip",
        "application/zip", key=f"{kind}:download", on_click="ignore",
        help="A zip file with the report, every table as CSV, and the scenario.",
    )  # fmt: skip
