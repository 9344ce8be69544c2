"""A control for each setting of the schema. Each writes its value into the draft."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from fleetsim.page import text
from fleetsim.page.draft import Draft
from fleetsim.page.settings import Schema, Setting, Values, selector_of, settings_of

# Keys that say too little as labels.
_LABELS = {
    "enabled": "Owners enter and leave",
    "decision": "Monthly rule",
    "start": "First year",
    "end": "Last year",
    "start_month": "First month",
    "end_month": "Last month",
    "per_weight": "Tax on weight",
    "per_fuel": "Subsidy",
    "above": "Sea level above",
    "demand": "The price responds to landings",
    "processing": "Count the processors",
    "observation_cv": "Survey error",
    "min_weight_g": "Least weight kept",
    "weight_50_g": "Weight of which half is held",
    "weight_95_g": "Weight of which 95% is held",
    "min_pool": "Least number of outsiders",
}


@dataclass(frozen=True)
class Controls:
    """Those of one table. `path` makes their keys unique."""

    draft: Draft
    schema: Schema
    values: Values
    path: str

    def show(self, keys: Iterable[str]) -> None:
        settings = settings_of(self.schema)
        for key in keys:
            self._control(settings[key])

    def others(self, *keys: str) -> list[str]:
        """Every key but these."""
        return [key for key in self.schema.model_fields if key not in keys]

    def inside(self, key: str, name: str | None = None) -> "Controls":
        """The controls of a table in this one; with `name`, of one in a group such as fleets."""
        setting = settings_of(self.schema)[key]
        values = self.values[key] if name is None else self.values[key][name]
        schema = setting.tables[0]
        tag = values[selector_of(schema)] if setting.variants else ""
        path = ".".join(filter(None, [self.path, key, name, tag]))
        return replace(self, schema=setting.variants.get(tag, schema), values=values, path=path)

    def _control(self, setting: Setting) -> None:
        value = self.values.get(setting.key, setting.default)
        if setting.tables:
            self._table(setting)
        elif setting.takes(bool):
            st.toggle(value=value, **self._common(setting))
        elif setting.takes(str) and setting.takes(tuple):
            self._several(setting, value)
        elif options := setting.choices or self._names(setting):
            self._one_of(setting, value, options)
        elif setting.takes(str):
            st.text_input(value=value or "", **self._common(setting, lambda typed: typed or None))
        elif self._key(setting) in self.draft.typed or _is_list(setting, value):
            self._list(setting, value)
        elif isinstance(value, dict | list):
            self._scale(setting, value)
        else:
            self._number(setting, value)

    def _key(self, setting: Setting) -> str:
        return f"{self.draft.id}:{self.path}:{setting.key}"

    def _common(
        self, setting: Setting, convert: Callable[[Any], Any] = lambda value: value, unit: str = ""
    ) -> dict[str, Any]:
        key = self._key(setting)

        def store() -> None:
            self.values[setting.key] = convert(st.session_state[key])
            if self.values[setting.key] is None:
                del self.values[setting.key]

        label = _LABELS.get(setting.key) or text.words(setting.key)
        unit = unit or self.draft.start.units.spell(setting.unit)
        if unit and unit not in label.lower():
            label = f"{label} ({unit})"
        help_text = text.literal(setting.help)
        return {"label": text.literal(label), "help": help_text, "key": key, "on_change": store}

    def _clearable(self, setting: Setting, value: Any) -> Any:
        """Only a control that starts empty can be emptied, so its value goes by the session."""
        st.session_state.setdefault(self._key(setting), value)
        return None

    def _names(self, setting: Setting) -> list[str]:
        if setting.key in ("fleets", "stocks"):
            return list(self.draft.values[setting.key])
        if setting.key == "activities":
            return list(dict.fromkeys(each.name for each in self.draft.start.activities()))
        is_month = setting.key in ("season", "months") or setting.key.endswith("_month")
        return list(self.draft.start.calendar.months) if is_month and setting.takes(str) else []

    def _one_of(self, setting: Setting, value: str | None, options: list[str]) -> None:
        if setting.optional or value is None:
            index = self._clearable(setting, value)
        else:
            index = options.index(value)
        st.selectbox(options=options, index=index, placeholder="Not set", **self._common(setting))

    def _several(self, setting: Setting, value: list[str] | None) -> None:
        none_is_all = setting.optional or setting.default == ()
        st.multiselect(
            options=self._names(setting),
            default=value,
            placeholder="All" if none_is_all else "Choose",
            select_all=False,
            **self._common(setting, lambda chosen: (chosen or None) if none_is_all else chosen),
        )

    def _number(self, setting: Setting, value: float | None) -> None:
        whole = not setting.takes(float)
        if whole and value is not None and abs(value) >= 2**53:
            text.note(f"{text.words(setting.key)}: {value}, too large for a browser to edit.")
            return
        kind: Any = int if whole else float
        bounds = setting.bounds
        low, high = bounds.get("ge", bounds.get("gt")), bounds.get("le", bounds.get("lt"))
        value = None if value is None else kind(value)
        may_be_empty = setting.default is None and (setting.optional or value is None)
        st.number_input(
            value=self._clearable(setting, value) if may_be_empty else value,
            min_value=None if low is None else kind(low),
            max_value=None if high is None else kind(high),
            step=1 if whole else _step(value, high),
            format="%d" if whole else "%.12g",
            placeholder="Not set" if setting.optional else "Give a number",
            **self._common(setting, _tidy),
        )

    def _list(self, setting: Setting, value: list[float] | None) -> None:
        key = self._key(setting)
        shown = self.draft.typed.get(key)
        if shown is None:
            shown = "; ".join(f"{item:.12g}" for item in value or ())

        def convert(typed: str) -> Any:
            self.draft.typed[key] = typed
            items = [_parsed(item) for item in typed.replace(";", " ").split()]
            return items[0] if len(items) == 1 and _takes_one(setting) else items or None

        st.text_input(value=shown, placeholder="0.2; 0.8; 1", **self._common(setting, convert))

    def _scale(self, setting: Setting, value: Any) -> None:
        key = self._key(setting)
        series, percent = self.draft.scales.get(key, (value, 100.0))

        def convert(chosen: float) -> Any:
            self.draft.scales[key] = series, chosen
            return series if chosen == 100 else _scaled(series, chosen / 100)

        common = self._common(setting, convert, unit="% of the scenario's values")
        unit = self.draft.start.units.spell(setting.unit)
        common["help"] = text.literal(
            f"{setting.field.description} It has many values{f', in {unit}' * bool(unit)}, and "
            "this scales them all."
        )
        st.number_input(value=percent, min_value=0.0, step=5.0, format="%.12g", **common)

    def _table(self, setting: Setting) -> None:
        if setting.optional:
            common = self._common(setting, lambda on: self._switched(setting, on))
            if not st.toggle(value=setting.key in self.values, **common):
                return
        shown: tuple[str, ...] = ()
        if variants := setting.variants:
            shown = (selector_of(setting.tables[0]),)
            tag = self.values[setting.key][shown[0]]
            common = self._common(setting, lambda new: self._switched(setting, new))
            if shown == ("model",):
                common["label"] += " model"
            st.selectbox(options=list(variants), index=list(variants).index(tag), **common)
            text.note(variants[tag].__doc__ or "")
        inner = self.inside(setting.key)
        inner.show(sorted(inner.others(*shown), key=lambda key: key == "demand"))

    def _switched(self, setting: Setting, choice: str | bool) -> Values | None:
        """The table for another rule or model: as it was left, or with what the two share."""
        old = self.values.get(setting.key)
        shelf = self.draft.shelved.setdefault(self._key(setting), {})
        if isinstance(choice, bool):
            if old is not None:
                shelf[""] = old
            return shelf.get("", {}) if choice else None
        current = self.inside(setting.key)
        selector, before = selector_of(current.schema), settings_of(current.schema)
        shelf[current.values[selector]] = current.values
        shared = {
            key: current.values[key]
            for key, new in settings_of(setting.variants[choice]).items()
            if key in current.values and new.unit == before[key].unit
        }
        return shelf.get(choice, {**shared, selector: choice})


def _takes_one(setting: Setting) -> bool:
    return setting.key not in ("counts", "prices")


def _is_list(setting: Setting, value: Any) -> bool:
    if value is None:
        return setting.takes(tuple)
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)


def _parsed(item: str) -> float | str:
    """What is no number stays text, for the loader to refuse. In brackets, it names no file."""
    try:
        return float(item)
    except ValueError:
        return f"<{item}>"


def _tidy(value: float | None) -> float | None:
    """Without the dust that a browser's steps of 0.1 leave."""
    return float(f"{value:.14g}") if isinstance(value, float) else value


def _step(value: float | None, most: float | None) -> float:
    if not value:
        return 0.05 if most is not None and most <= 2 else 1.0
    return 10.0 ** (math.floor(math.log10(abs(value))) - 1)


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    if isinstance(value, dict):
        return {key: _scaled(item, factor) for key, item in value.items()}
    return _tidy(value * factor) if isinstance(value, float) else value  # whole numbers are years
