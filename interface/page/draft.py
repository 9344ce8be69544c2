"""The scenario as the controls have left it, which need not be a valid one."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import pandas as pd

import fleetsim
from fleetsim.page.settings import Values


@dataclass(frozen=True)
class _Terms:
    """A policy's settings, which count as one change."""

    values: Values


class Draft:
    def __init__(self, start: fleetsim.Scenario) -> None:
        self.start = start
        self.reset()

    def reset(self) -> None:
        self.values = values_of(self.start)
        self.id = uuid4().hex  # in every control's key, so that none keeps an older value
        self.policy_ids = [uuid4().hex for _ in self.values["policies"]]
        self.scales: dict[str, tuple[Any, float]] = {}  # by control: the series, and its percent
        self.typed: dict[str, str] = {}  # by control: a list of numbers as it was typed
        self.shelved: dict[str, dict[str, Values]] = {}  # by control: tables switched away from
        self.candidates: dict[str, Values] = {}  # by kind: a policy that is being filled in

    def scenario(self) -> fleetsim.Scenario:
        return _checked(self.values)

    def add_policy(self, policy: Values) -> None:
        """Add it, or raise `InputError` and leave the draft as it was."""
        policies = [*self.values["policies"], deepcopy(policy)]
        _checked({**self.values, "policies": policies})
        self.values["policies"] = policies
        self.policy_ids.append(uuid4().hex)

    def remove_policy(self, policy_id: str) -> None:
        if policy_id in self.policy_ids:  # not so after a double click
            place = self.policy_ids.index(policy_id)
            del self.values["policies"][place], self.policy_ids[place]


def values_of(scenario: fleetsim.Scenario) -> Values:
    return scenario.model_dump(mode="json", exclude_none=True)


def differences(
    one: fleetsim.Scenario, other: fleetsim.Scenario, headings: tuple[str, str]
) -> pd.DataFrame:
    """A row for each setting in which two scenarios differ."""
    first, second = dict(_settings(one)), dict(_settings(other))
    rows = [
        (key, _brief(first.get(key)), _brief(second.get(key)))
        for key in first | second
        if first.get(key) != second.get(key)
    ]
    return pd.DataFrame(rows, columns=["Setting", *headings])


def _checked(values: Values) -> fleetsim.Scenario:
    try:
        return fleetsim.load(deepcopy(values))
    except fleetsim.InputError as error:
        raise fleetsim.InputError(str(error).removeprefix("scenario: ")) from None


def _settings(scenario: fleetsim.Scenario) -> Iterator[tuple[str, Any]]:
    values = values_of(scenario)
    del values["description"]
    values["changes"] = dict(enumerate(values["changes"]))
    values["policies"] = {
        name: _Terms(policy.model_dump(mode="json", exclude_defaults=True, exclude={"name"}))
        for name, policy in scenario.named_policies().items()
    }
    return flattened(values)


def flattened(values: Values, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key. A series is one value."""
    for key, value in values.items():
        if isinstance(value, dict) and "by_year" not in value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _brief(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, _Terms):
        return "; ".join(f"{key} {_brief(item)}" for key, item in value.values.items())
    if isinstance(value, float):
        return f"{value:,.12g}"
    if isinstance(value, dict):
        value = value.get("by_year") or list(value.get("by_month", value).values())
    if not isinstance(value, list):
        return str(value)
    items = [f"{item:.5g}" if isinstance(item, float) else _brief(item) for item in value]
    shown = ", ".join(items) or "none"
    return shown if len(shown) <= 60 else f"{shown[:57].rpartition(',')[0]}, ..."
