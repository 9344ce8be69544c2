"""The view of one vessel's history."""

import pandas as pd
import streamlit as st

import fleetsim
from fleetsim.page import reasons, text, work

# In vessel-months, each of which is a row of the trace.
_UNASKED, _MOST = 1_000_000, 10_000_000
_ACCOUNTS = ["year", "months_fished", "trips", "landings", "revenue", "profit"]


def history(scenario: fleetsim.Scenario) -> None:
    if not _may_trace(scenario):
        return
    run = work.traced(scenario)
    vessel = _pick(run)
    if vessel is None:
        text.note("There is no such vessel in this run.")
        return
    text.sentences(reasons.life_story(run, vessel))
    years = run.vessel_years[run.vessel_years["vessel"] == vessel]
    if years.empty:
        return
    text.heading("Month by month")
    year = st.selectbox("Year", years["year"].tolist(), key="vessel:year", width=200)
    months = reasons.month_by_month(run, vessel, year)
    if months.empty:
        text.note("It was in the fishery only outside that year's season.")
    else:
        text.table(months)
    if len(scenario.fleets[years["fleet"].iloc[0]].activities) > 1:
        text.heading("Its activities in that year")
        own = run.table("vessel_activities").query("vessel == @vessel and year == @year")
        text.table(own[["activity", *_ACCOUNTS[1:-1], "margin"]].rename(columns=run.label))
    text.heading("Year by year")
    with st.container(height=420 if len(years) > 12 else "content", border=False):
        text.table(years[_ACCOUNTS].rename(columns=run.label))


def _may_trace(scenario: fleetsim.Scenario) -> bool:
    fleet_years = work.run(scenario, 1).outcome.tables()["fleet_years"]
    size = round(fleet_years["months_present"].sum() * len(scenario.season) / 12)
    key = work.fingerprint(scenario)
    if size <= _UNASKED or st.session_state.get("traced") == key:
        return True
    text.note(f"This run has {size:,} monthly choices to record. A shorter run has fewer.")
    if size <= _MOST:
        st.button("Record them", on_click=st.session_state.update, args=({"traced": key},))
    else:
        text.note(f"The page can hold {_MOST:,}. Lower the years, under Run.")
    return False


def _pick(run: fleetsim.RunResult) -> int | None:
    columns, events = ["vessel", "fleet", "name"], run.events
    tables = [run.vessel_years, events, run.tables().get("owners", events)]
    vessels = pd.concat([table[columns] for table in tables]).drop_duplicates("vessel")
    entered = events["event"] == "entry"
    returned = entered & events["vessel"].duplicated()
    joined, left, came_back, fished = (
        vessels["vessel"].isin(rows["vessel"])
        for rows in (events[entered], events[~entered], events[returned], run.vessel_years)
    )
    groups = {
        "All": vessels,
        "Those that joined": vessels[joined],
        "Those that left": vessels[left],
        "Those that left and came back": vessels[came_back],
        "Those that stayed throughout": vessels[fished & ~joined & ~left],
        "Those that never entered": vessels[~(fished | joined | left)],
    }
    first, second = st.columns(2)
    group = groups[first.selectbox("Which vessels", list(groups), key="vessel:group")]
    labels = {
        int(number): f"{name or f'Vessel {number}'} ({fleet})"
        for number, fleet, name in group.sort_values("vessel").itertuples(index=False)
    }
    return second.selectbox("Vessel", list(labels), format_func=labels.__getitem__, key="vessel:id")
