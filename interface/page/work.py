"""Results, figures and downloads, each worked out once. Sessions share them, from threads."""

import tempfile
import threading
import zipfile
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any
from uuid import uuid4

import streamlit as st

import fleetsim

# Matplotlib's settings and CasADi's symbols belong to the whole process.
_DRAWING, _COMPARING = threading.RLock(), threading.Lock()


def fingerprint(scenario: fleetsim.Scenario) -> str:
    return scenario.model_dump_json()


_BY_VALUE: Any = {fleetsim.Scenario: fingerprint}


@dataclass(frozen=True)
class Result:
    """An outcome with a key for its figures."""

    outcome: fleetsim.Outcome
    key: str


def _result(outcome: fleetsim.Outcome) -> Result:
    return Result(outcome, uuid4().hex)


@st.cache_resource(max_entries=8, hash_funcs=_BY_VALUE, show_spinner="Running the fleet...")
def run(scenario: fleetsim.Scenario, replicates: int) -> Result:
    return _result(fleetsim.run(scenario, replicates=replicates))


@st.cache_resource(max_entries=1, hash_funcs=_BY_VALUE, show_spinner="Following each vessel...")
def traced(scenario: fleetsim.Scenario) -> fleetsim.RunResult:
    return fleetsim.run(scenario, trace=True)


@st.cache_resource(max_entries=8, hash_funcs=_BY_VALUE, show_spinner="Solving...")
def equilibrium(scenario: fleetsim.Scenario) -> Result:
    return _result(fleetsim.equilibrium(scenario))


@st.cache_resource(max_entries=8, hash_funcs=_BY_VALUE, show_spinner="Finding the best plans...")
def optima(scenario: fleetsim.Scenario) -> Result:
    with _COMPARING:
        return _result(fleetsim.compare(scenario))


@st.cache_resource(max_entries=8, hash_funcs=_BY_VALUE, show_spinner="Running both...")
def comparison(pinned: fleetsim.Scenario, current: fleetsim.Scenario, replicates: int) -> Result:
    pair = fleetsim.load(pinned, {"title": "pinned"}), fleetsim.load(current, {"title": "current"})
    return _result(fleetsim.compare(*pair, replicates=replicates))


def picture(result: Result, name: str) -> str:
    return _picture(result.outcome, result.key, name)


@st.cache_data(max_entries=100, show_spinner=False)
def _picture(_outcome: fleetsim.Outcome, key: str, name: str) -> str:
    with _DRAWING:
        return _outcome.quick_charts()[name].svg()


def scenario_file(scenario: fleetsim.Scenario) -> bytes:
    with tempfile.TemporaryDirectory(prefix="fleetsim-") as folder:
        return fleetsim.write_scenario(scenario, Path(folder, "scenario.toml")).read_bytes()


def results_zip(outcome: fleetsim.Outcome, name: str) -> bytes:
    """The results folder, called `name`."""
    packed = BytesIO()
    with tempfile.TemporaryDirectory(prefix="fleetsim-") as temporary:
        folder = Path(temporary, "results")
        with _DRAWING:
            outcome.save(folder)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("*")):
                archive.write(path, Path(name, path.relative_to(folder)))
    return packed.getvalue()
