"""Does a ban on discarding pay? Purvis's weekly account, on the user's own values."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import brief, cell, money, readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.papers.purvis_account import (
    Account,
    animal_value,
    net_benefit,
    weekly_account,
)
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.files.toml import read_toml
from fleetsim.scenarios.layers import merge, nest
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.units import Units
from fleetsim.scenarios.writing import unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Defaults that the paper does not print. The rest are published.
_SOURCES = {
    **dict.fromkeys(["count", "price", "round_to_cent"], "inferred"),
    **dict.fromkeys(["wait_weeks", "first_value", "value_growth"], "fitted"),
    **dict.fromkeys(["winter_weeks", "winter_survival", "discount_rate"], "assumed"),
}
_RATIO = "discarded per animal landed"


@dataclass(frozen=True, repr=False, eq=False)
class Discards(Outcome):
    """The benefit and cost of a ban, and the discard ratio at which it breaks even."""

    account: Account
    totals: dict[str, float | None]  # a break-even ratio is None where no ratio would do
    weeks: pd.DataFrame
    ratios: pd.DataFrame
    inputs: pd.DataFrame
    scenario: None = None

    command: ClassVar[str] = "discards"
    title = "Benefit and cost of a ban on discarding"
    headline: ClassVar[tuple[str, ...]] = ("inputs",)
    columns: ClassVar[Mapping[str, Column]] = {
        "week": Column("", "The week of fishing on the saved animals, from 1."),
        "season": Column("", "Autumn, or the spring that follows."),
        "alive": Column("animals", "Saved animals alive at the start of the week."),
        "animals_landed": Column("animals", "Saved animals landed in the week."),
        "value_per_animal": Column("$", "What one fetches at the dock."),
        "animals_saved": Column("animals", "Animals that the ban keeps alive."),
        "saved_animal_value": Column("$", "Discounted later landings from one saved animal."),
        "price_with_ban": Column("$ per lb", "The target's price under the ban."),
        "benefit": Column("$", "Discounted value of the saved animals that are landed."),
        "cost": Column("$", "Target revenue forgone, with enforcement and operating costs."),
        "net_benefit": Column("$", "Benefit less cost."),
        "discard_ratio": Column(_RATIO, "Animals discarded for each one landed, without the ban."),
        "break_even_ratio": Column(
            _RATIO, "The ratio at which benefit meets cost, if the ban cuts it by the same share."
        ),
        "break_even_ratio_fixed_remainder": Column(
            _RATIO, "The same, if the ratio under the ban stays as it is."
        ),
        "key": Column("", "The input's name, for --set or a file."),
        "value": Column("", "Its value, in the row's unit."),
        "source": Column(
            "", "Yours, or published in the paper, inferred from or fitted to it, or assumed."
        ),
    }

    def summary(self) -> list[str]:
        account, net = self.account, net_benefit(self.account)
        saved = account.saved(account.discard_ratio, account.ratio_with_ban)
        return [
            f"The ban {'gains' if net >= 0 else 'loses'} {_dollars(abs(net))}: a benefit of "
            f"{_dollars(net + account.cost)} against a cost of {_dollars(account.cost)}.",
            f"It saves {brief(saved)} animals, worth {_dollars(animal_value(account))} each. "
            f"Target landings go from {brief(account.landings)} lb at {_dollars(account.price)} "
            f"to {brief(account.landings_with_ban)} lb at {_dollars(account.ban_price)}.",
            self._break_even_line(),
            *self._cautions(),
        ]

    def _break_even_line(self) -> str:
        ratio = self.totals["break_even_ratio"]
        if ratio is None:
            return "No discard ratio makes it pay: it saves nothing that is later sold."
        if ratio == 0:
            return "It breaks even or better at any discard ratio, since it costs nothing."
        fixed = self.totals["break_even_ratio_fixed_remainder"] or 0.0
        return (
            f"It breaks even at {readable(ratio, 3)} animals discarded for each one landed, if it "
            f"cuts that ratio by {1 - _remaining_share(self.account):.0%} as here, or at "
            f"{readable(fixed, 3)} if it always leaves {readable(self.account.ratio_with_ban)}."
        )

    def _cautions(self) -> list[str]:
        account, lines = self.account, []
        if fitted := list(self.inputs["key"][self.inputs["source"] == "fitted"]):
            lines.append(
                f"Fitted to the tables of Purvis and others (1977), and not published there: "
                f"{', '.join(fitted)}. They describe pink shrimp at the prices of 1975."
            )
        if account.catch_equation == "purvis":
            exact = net_benefit(account.model_copy(update={"catch_equation": "baranov"}))
            lines.append(
                "The paper's catch equation overstates landings. With catch_equation = "
                f'"baranov" the net benefit is {_dollars(exact)}.'
            )
        if not account.winter_survival and account.spring_weeks:
            lines.append("The spring weeks add nothing, as winter_survival is 0.")
        if "winter_weeks" in account.model_fields_set and not account.discount_rate:
            lines.append("winter_weeks does nothing, as discount_rate is 0.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        totals = pd.DataFrame([self.totals], dtype=float)
        return {"totals": totals, "weeks": self.weeks, "ratios": self.ratios, "inputs": self.inputs}

    def _json(self) -> dict[str, Any]:
        return {**self.tables(), "totals": self.totals}

    def files(self) -> dict[str, str]:
        given = self.account.model_dump(exclude_unset=True)
        return {"discards.toml": "".join(f"{k} = {json.dumps(v)}\n" for k, v in given.items())}

    def charts(self) -> dict[str, Chart]:
        return {
            "break_even": Chart(
                "Benefit and cost of the ban",
                "The ban pays to the right of the crossing. It cuts each ratio by the same share.",
                self._draw_ratios,
            ),
            "weeks": Chart(
                "When the saved animals are landed",
                "Each week's landings of the saved animals, at their discounted value.",
                self._draw_weeks,
            ),
        }

    def _draw_ratios(self, ax: "Axes") -> None:
        for place, name in enumerate(("benefit", "cost")):
            ax.plot(self.ratios["discard_ratio"], self.ratios[name], c=colour(place), label=name)
        ax.axvline(self.account.discard_ratio, c=REFERENCE, ls=":", label="given ratio")
        if ratio := self.totals["break_even_ratio"]:
            ax.plot(ratio, self.account.cost, "o", c=REFERENCE, label="break-even")
        ax.set(xlabel=self.label("discard_ratio"), ylabel="Value ($)")
        legend(ax)

    def _draw_weeks(self, ax: "Axes") -> None:
        for place, (season, weeks) in enumerate(self.weeks.groupby("season")):
            ax.bar(weeks["week"], weeks["benefit"], color=colour(place), label=str(season))
        ax.set(xlabel="Week of fishing", ylabel=self.label("benefit"))
        whole_ticks(ax.xaxis)
        legend(ax)


def discards(
    file: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> Discards:
    """The benefit and cost of a ban on discarding (Purvis and others 1977).

    The paper's values stand wherever neither `file`, a TOML file of keys, nor `overrides` gives
    one. The result's `inputs` lists every key with its unit and source.
    """
    account = _account(file, overrides or {})
    value, share = animal_value(account), _remaining_share(account)
    saved = account.saved(account.discard_ratio, account.ratio_with_ban)
    gain = value * account.saved(1, share)  # from each unit of the discard ratio
    break_even = _crossing(account.cost, gain)
    remainder = -value * account.saved(0, account.ratio_with_ban)
    totals = {
        "animals_saved": saved,
        "saved_animal_value": value,
        "price_with_ban": account.ban_price,
        "benefit": saved * value,
        "cost": account.cost,
        "net_benefit": net_benefit(account),
        "break_even_ratio": break_even,
        "break_even_ratio_fixed_remainder": _crossing(
            account.cost + remainder, value * account.saved(1, 0)
        ),
    }
    grid = np.linspace(0, 2 * max(account.discard_ratio, break_even or 0) or 1, 21)
    ratios = pd.DataFrame({"discard_ratio": grid, "benefit": gain * grid, "cost": account.cost})
    ratios["net_benefit"] = ratios["benefit"] - ratios["cost"]
    return Discards(account, totals, weekly_account(account, saved), ratios, _inputs(account))


def _account(file: str | os.PathLike[str] | None, overrides: Mapping[str, Any]) -> Account:
    try:
        if file is not None and not Path(file).is_file():
            raise InputError(
                "no such file. discards takes no scenario: give a TOML file of its own keys, or "
                "nothing for the paper's values."
            )
        values = {**(read_toml(Path(file)) if file is not None else {}), **overrides}
        if unknown := [key for key in values if key not in Account.model_fields]:
            raise InputError(
                f"{unknown[0]}: unknown key. {suggest(unknown[0], Account.model_fields)}"
            )
        return validated(Account, merge({}, nest(values, {})))
    except InputError as error:
        source = "discards" if file is None else f"{file}{' (with overrides)' * bool(overrides)}"
        raise InputError(f"{source}: {error}") from None


def _remaining_share(account: Account) -> float:
    return account.ratio_with_ban / account.discard_ratio if account.discard_ratio else 0.25


def _crossing(cost: float, gain: float) -> float | None:
    """The least ratio at which `gain` for each unit of it covers the cost."""
    if cost <= 0:
        return 0.0
    return cost / gain if gain > cost * 1e-15 else None


def _inputs(account: Account) -> pd.DataFrame:
    values = {**dict(account), "discard_ratio_with_ban": account.ratio_with_ban}
    rows = []
    for key, value in values.items():
        if value is None or key in account.replaced:
            continue
        source = "yours" if key in account.model_fields_set else _SOURCES.get(key, "published")
        if key == "discard_ratio_with_ban" and source != "yours" and account.discard_ratio != 4:
            source = "assumed"
        shown = ", ".join(map(cell, value)) if isinstance(value, tuple) else cell(value)
        if isinstance(value, int | float) and not isinstance(value, bool):
            shown = readable(value, 10)
        rows.append((key, shown, unit_of(Account.model_fields[key]), source))
    return pd.DataFrame(rows, columns=["key", "value", "unit", "source"])


def _dollars(value: float) -> str:
    return money(value, Units())
