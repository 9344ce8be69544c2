"""The whole page: the scenario and its controls at the side, and the views of it."""

from functools import partial
from pathlib import Path

import streamlit as st

import fleetsim
from fleetsim.page import editor, text, uploads, vessel, views, work
from fleetsim.page.draft import Draft, differences

UPLOAD = "Upload your own..."
_HOW_TO_UPLOAD = (
    "At the side, upload the .toml file together with every table that it names. If the tables are "
    "in folders, upload one zip file of it all. Nothing leaves this computer."
)
VIEWS = {
    "Results": views.results,
    "Equilibrium": views.equilibrium,
    "Optimum": views.optimum,
    "Compare": views.compare,
    "One vessel": vessel.history,
}


def show(name: str, file: str) -> None:
    """Draw the page. It opens on the scenario in `file`, which the user knows as `name`."""
    st.set_page_config(page_title="fleetsim", layout="wide", initial_sidebar_state=400)
    st.html(text.STYLE)
    try:
        with st.sidebar:
            draft = _draft(_chosen(name, file))
            if draft:
                editor.edit(draft)
    except fleetsim.InputError as error:
        text.title("This scenario cannot be read")
        text.problem(error)
        text.note(_HOW_TO_UPLOAD)
        return
    if draft:
        _main(draft)
    else:
        text.title("Your own scenario")
        text.note(_HOW_TO_UPLOAD)


@st.cache_resource(show_spinner=False)
def _offered(name: str, file: str) -> dict[str, fleetsim.Scenario]:
    """The scenario to open with, and the built-ins."""
    names = fleetsim.list_scenarios().tables()["scenarios"]["scenario"]
    builtins, start = {each: fleetsim.load(each) for each in names}, fleetsim.load(file)
    if builtins.get(name) != start:
        name = f"{Path(name).name or name} (as started)"
    return {name: start} | builtins


def _chosen(name: str, file: str) -> fleetsim.Scenario | None:
    offered = _offered(name, file)
    choice = st.selectbox("Scenario", [*offered, UPLOAD], key="scenario")
    if choice != UPLOAD:
        return offered[choice]
    given = st.file_uploader("The scenario and its tables", accept_multiple_files=True)
    if not given:
        return None
    files = uploads.unpacked((each.name, each.getvalue()) for each in given)
    names = uploads.scenario_names(files)
    return _uploaded(files, st.selectbox("File to run", names) if len(names) > 1 else names[0])


@st.cache_resource(max_entries=4, show_spinner=False)
def _uploaded(files: dict[str, bytes], name: str) -> fleetsim.Scenario:
    return uploads.load_upload(files, name)


def _draft(start: fleetsim.Scenario | None) -> Draft | None:
    if start is None:
        return None
    draft: Draft | None = st.session_state.get("draft")
    if draft is None or draft.start != start:
        draft = st.session_state["draft"] = Draft(start)
    return draft


def _main(draft: Draft) -> None:
    text.title(draft.values.get("title", "scenario"))
    text.note(draft.start.description)
    try:
        scenario = draft.scenario()
    except fleetsim.InputError as error:
        text.problem(error)
        st.button("Undo my changes", on_click=draft.reset)
        return
    _actions(draft, scenario)
    # The tabs are not drawn while a setting is wrong, and would forget which one was open.
    st.session_state.setdefault("view", st.session_state.get("last view", "Results"))
    tabs = st.tabs(list(VIEWS), key="view", on_change="rerun")
    for tab, (name, view) in zip(tabs, VIEWS.items(), strict=True):
        if tab.open:
            st.session_state["last view"] = name
            with tab:
                try:
                    view(scenario)
                except (fleetsim.InputError, fleetsim.SolverError) as error:
                    text.problem(error)


def _actions(draft: Draft, scenario: fleetsim.Scenario) -> None:
    changed = differences(draft.start, scenario, ("Was", "Now"))
    with st.container(horizontal=True):
        pinned = st.session_state.get("pinned") == scenario
        st.button(
            "Pinned" if pinned else "Pin for comparison", key="pin", disabled=pinned,
            on_click=st.session_state.update, args=({"pinned": scenario},),
        )  # fmt: skip
        st.download_button(
            "Download the scenario", partial(work.scenario_file, scenario),
            f"{views.file_stem(scenario)}.toml", "application/toml", on_click="ignore",
        )  # fmt: skip
        with st.popover(f"My changes: {len(changed)}", disabled=changed.empty):
            text.table(changed)
        st.button("Undo my changes", on_click=draft.reset, disabled=changed.empty)
