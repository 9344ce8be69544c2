"""The steady twin of a scenario: one year's conditions held for ever, without chance."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

from fleetsim.analysis.equilibria.caps import CAPS
from fleetsim.analysis.equilibria.owner_classes import drifting
from fleetsim.analysis.output.numbers import brief
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.changes import in_force, scenarios_in_force
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.fleets import TRAITS, Fleet, Variation
from fleetsim.scenarios.schema.policies import LimitedEntry, PolicyTable, Quota
from fleetsim.scenarios.schema.recruitment import NoisyRecruitment, SeaLevelRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Schedule, value_at
from fleetsim.scenarios.schema.stocks import CohortStock, Stock
from fleetsim.sim.policies.standing import Standing

_UNDATED = dict.fromkeys(("start", "start_month", "end", "end_month", "announced"))


@dataclass(frozen=True)
class Twin:
    scenario: Scenario
    held: list[str]  # a phrase for each thing that varies in the original
    left_out: list[str]  # policies in force, or keys of them, that the solver does not follow
    varies: bool  # whether chance or a series was held

    def notes(self) -> list[str]:
        lines = [f"These figures hold {'; '.join(self.held)}."] if self.held else []
        if self.left_out:
            names = ", ".join(f"'{name}'" for name in self.left_out)
            lines.append(
                f"Not taken into account: {names}. The solver cannot follow such a policy; "
                "`run` does."
            )
        return lines


def is_followed(policy: PolicyTable, scenario: Scenario) -> bool:
    """Whether the solver takes it into account. It gives all of a fleet the same activities."""
    charges = getattr(policy, "fee", 0) or getattr(policy, "cost", 0)
    if (charges or isinstance(policy, LimitedEntry)) and scenario.binds_in_part(policy):
        return False
    return isinstance(policy, (Standing, *CAPS, LimitedEntry))


def stretches(scenario: Scenario) -> list[range]:
    """The steps of each stretch of the run between changes and policies' dates."""
    calendar = scenario.calendar
    dates = {step for step, _ in scenarios_in_force(scenario)} | {calendar.steps}
    for policy in scenario.policies:
        if policy.kind != "buyback":  # it alters the fleet, not the conditions
            dates |= {policy.steps(calendar).start, policy.steps(calendar).stop}
    inside = sorted(date for date in dates if 0 <= date <= calendar.steps)
    return [range(*inside[place : place + 2]) for place in range(len(inside) - 1)]


def steady_twin(scenario: Scenario, steps: range | None = None, *, chance: bool = False) -> Twin:
    """The rules in force at the last of `steps`, with each series at its mean over their years.

    Without `steps`, those of the run's last year. With `chance`, the stocks keep theirs.
    """
    calendar = scenario.calendar
    steps = steps or range(calendar.steps - 12, calendar.steps)
    current = in_force(scenario, steps[-1])
    holder = _Steadier(calendar, range(steps[0] // 12, steps[-1] // 12 + 1))
    stocks = {name: holder.hold(stock, f"stocks.{name}") for name, stock in current.stocks.items()}
    if not chance:
        stocks = {name: holder.without_chance(name, stock) for name, stock in stocks.items()}
    fleets = {name: holder.hold(fleet, f"fleets.{name}") for name, fleet in current.fleets.items()}
    averaged, phrases = drifting(scenario), holder.phrases
    fleets |= {name: _mean_vessels(fleets[name]) for name in averaged}
    if averaged:
        phrases.append(
            f"each vessel at its type's mean, for want of entry.owners ({', '.join(averaged)})"
        )
    policies, left_out = [], []
    for name, policy in scenario.named_policies().items():
        if steps[-1] not in policy.steps(calendar):
            continue
        if is_followed(policy, scenario):
            held = holder.hold(policy, f"policy '{name}'")
            if isinstance(policy, Quota) and policy.caps_use:
                held = held.model_copy(update={"max_use": None})
                left_out.append(f"{name}.max_use")
            policies.append(held.model_copy(update={**_UNDATED, "name": name}))
        else:
            left_out.append(name)
    update = {"stocks": stocks, "fleets": fleets, "policies": tuple(policies), "changes": ()}
    return Twin(current.model_copy(update=update), phrases, left_out, len(phrases) > bool(averaged))


class _Steadier:
    """Replaces what varies from year to year, and keeps a phrase for each replacement."""

    def __init__(self, calendar: Calendar, years: range) -> None:
        self._calendar, self._years = calendar, years
        self.phrases: list[str] = []

    def hold(self, value: Any, key: str) -> Any:
        if isinstance(value, Schedule):
            return self._series(value, key) if value.by_year else value
        if isinstance(value, Table):
            parts = {
                name: self.hold(part, f"{key}.{name}")
                for name, part in value
                if name not in ("life_table", "roster")
            }
            if parts.get("observation_cv"):
                self.phrases.append(
                    f"the survey of {key.removesuffix('.harvest_rule')} without error"
                )
                parts["observation_cv"] = 0.0
            return value.model_copy(update=parts)
        if isinstance(value, dict):
            return {name: self.hold(part, f"{key}.{name}") for name, part in value.items()}
        if isinstance(value, tuple):
            return tuple(self.hold(part, f"{key}.{place}") for place, part in enumerate(value))
        return value

    def _series(self, series: Schedule, key: str) -> float | Schedule:
        calendar, years = self._calendar, self._years
        if key.endswith(".sea_level"):  # it acts on the next year's recruits
            years = range(max(years.start - 1, 0), max(years.stop - 1, 1))
        by_month = {
            name: fmean(value_at(series, calendar, 12 * year + month) for year in years)
            for month, name in enumerate(calendar.months)
        }
        first, last = (calendar.start_year + year for year in (years[0], years[-1]))
        when = f"value of year {last}" if first == last else f"mean of years {first} to {last}"
        if len(set(by_month.values())) > 1:
            self.phrases.append(f"{key} at each month's {when}")
            return Schedule(by_month=by_month)
        value = by_month[calendar.first_month]
        self.phrases.append(f"{key} at {brief(value)}, its {when}")
        return value

    def without_chance(self, name: str, stock: Stock) -> Stock:
        if not isinstance(stock, CohortStock):
            self.phrases += [f"the random growth of {name} at its mean"] * bool(stock.sigma)
            return stock.model_copy(update={"sigma": 0.0})
        model, update = stock.recruitment, {}
        if isinstance(model, NoisyRecruitment) and model.sigma:
            mean = getattr(model, "recruits", None)
            level = "their mean for the spawners" if mean is None else f"their mean, {brief(mean)}"
            self.phrases.append(f"the random recruits of {name} at {level}")
            update = {"sigma": 0.0}
        elif isinstance(model, SeaLevelRecruitment) and model.sea_level is None:
            if model.sea_level_sd:
                mean = brief(model.sea_level_mean)
                self.phrases.append(f"the random sea level for {name} at its mean, {mean} m")
            update = {"sea_level_sd": 0.0}
        return stock.model_copy(update={"recruitment": model.model_copy(update=update)})


def _mean_vessels(fleet: Fleet) -> Fleet:
    if fleet.roster is None:
        return fleet.model_copy(update={"variation": Variation()})
    listed = {trait: getattr(fleet.roster, trait) or (1.0,) for trait in TRAITS}
    means = {trait: (fmean(values),) * fleet.vessels for trait, values in listed.items()}
    return fleet.model_copy(update={"roster": fleet.roster.model_copy(update=means)})
