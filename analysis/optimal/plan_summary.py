"""What a reader must know about how a plan was made: what it counts, waives and leaves out."""

from collections.abc import Iterator, Sequence

from fleetsim.analysis.optimal.limits import MIN_EFFORT, Limit
from fleetsim.analysis.optimal.multistart import GIVEN_PLAN, STALLED
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.policy_limits import TRANSFERS, left_out
from fleetsim.analysis.output.numbers import listed
from fleetsim.environment.recruitment import is_random
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.schema.policies import LimitedEntry, Quota, TripLimit
from fleetsim.scenarios.schema.scenario import Scenario


def stopped_early(status: str) -> str:
    """IPOPT's status in words, for a search that did not converge."""
    known = {STALLED: "it ran out of iterations", GIVEN_PLAN: "it could not better its start"}
    why = known.get(status, f"IPOPT reported: {status.replace('_', ' ').lower()}")
    return f"optimizer stopped early ({why})"


def notes(fishery: PlannedFishery, objectives: Sequence[str], limits: Sequence[Limit]) -> list[str]:
    scenario = fishery.scenario
    return [
        *["No vessel may fish in any month, so no floor applies."] * (not fishery.open.any()),
        *_foresight(scenario),
        *_counted(fishery, objectives),
        *_waived(limits),
        *_policies(scenario),
        *idle_settings(scenario),
    ]


def has_entry(scenario: Scenario) -> bool:
    return any(
        fleet.entry.enabled
        for _, dated in scenarios_in_force(scenario)
        for fleet in dated.fleets.values()
    )


def vessels_differ(scenario: Scenario) -> bool:
    return any(fleet.roster or fleet.variation.widest for fleet in scenario.fleets.values())


def starting_fleet_notes(scenario: Scenario) -> Iterator[str]:
    if has_entry(scenario):
        yield "Plans use the starting vessels: nobody enters or leaves."
    if idle := [name for name, fleet in scenario.fleets.items() if not fleet.vessels]:
        yield f"These fleets have no vessels to plan for: {', '.join(idle)}."
    if vessels_differ(scenario):
        yield "A fleet's vessels share its trips equally, whatever their skill and costs."
    mixed = vessels_differ(scenario) or len(scenario.fleets) > 1
    for name, policy in scenario.named_policies().items():
        if isinstance(policy, TripLimit) and vessels_differ(scenario):
            yield (
                f"Policy '{name}' is applied to each fleet's average vessel. In a replay it also "
                "holds back the skilled ones, so less is landed."
            )
        if getattr(policy, "cost", 0) and scenario.binds_in_part(policy):
            yield (
                f"The cost of policy '{name}' is left out for fleets that can do without it, "
                "as a plan does not say which of their vessels would."
            )
        if isinstance(policy, LimitedEntry) and mixed:
            yield (
                f"Policy '{name}' limits how many vessels fish, of whichever fleet. A replay "
                "removes particular vessels, so it may differ."
            )


def _foresight(scenario: Scenario) -> Iterator[str]:
    stocks = [stock for _, dated in scenarios_in_force(scenario) for stock in dated.stocks.values()]
    if random := [stock for stock in stocks if is_random(stock)]:
        what = "Growth" if all(stock.model == "logistic" for stock in random) else "Recruitment"
        yield (
            f"{what} is random. Plans are for the draw of seed {scenario.seed}, with perfect "
            "foresight, which no manager has."
        )


def _counted(fishery: PlannedFishery, objectives: Sequence[str]) -> Iterator[str]:
    terms, discounted = (
        fishery.scenario.optimization,
        bool({"npv", "npv_after_fixed_costs"} & {*objectives}),
    )
    plan = "The npv plan" if len(objectives) > 1 else "The plan"
    stocks = [stock for month in fishery.months for stock in month.stocks]
    if any(stock.processors for stock in stocks) and (discounted or "revenue" in objectives):
        yield (
            "Processors count: revenue is maximized at wholesale, and npv with their margin, "
            "which is after their tax."
            if terms.count_processors
            else "The objective leaves processors out (optimization.count_processors)."
        )
    has_demand = any(stock.market.demand for stock in stocks)
    if discounted and has_demand:
        yield (
            "The npv that is maximized counts consumer surplus."
            if terms.count_consumer_surplus
            else f"{plan} does not count consumer surplus, so it may hold back landings to raise "
            "the price. Set optimization.count_consumer_surplus=true to count it."
        )
    elif terms.count_consumer_surplus and "welfare" not in objectives:
        yield "optimization.count_consumer_surplus needs a demand curve and an npv objective."
    if discounted and fishery.opportunity_cost.any():
        yield (
            "The npv that is maximized is net of opportunity costs."
            if terms.count_opportunity_costs
            else f"{plan} is not charged opportunity costs. Set "
            "optimization.count_opportunity_costs=true to charge them."
        )
    if "npv" in objectives and fishery.fixed_cost.any() and not fishery.trip_cost.any():
        yield (
            "All costs here are fixed costs, which npv leaves out. The objective "
            "npv_after_fixed_costs counts them."
        )
    if terms.fixed_costs == "months-fished":
        yield (
            "The objective charges a vessel's fixed cost only for the share of the season that it "
            "fishes; the totals charge it in full."
            if "npv_after_fixed_costs" in objectives
            else "optimization.fixed_costs concerns only the objective npv_after_fixed_costs."
        )
    if outside := [month for month in terms.season or () if month not in fishery.scenario.season]:
        yield f"optimization.season cannot open {', '.join(outside)}, which season leaves closed."


def _waived(limits: Sequence[Limit]) -> Iterator[str]:
    for limit in limits:
        if limit.waived:
            reason = (
                "even that much fishing would lose money or break a policy"
                if limit.name == MIN_EFFORT
                else f"{limit.applies_to} would miss it even with the least effort"
            )
            periods = f"{limit.waived} {limit.per}{'s' * (limit.waived > 1)}"
            yield f"{limit.name} is waived in {periods}, when {reason}."


def _policies(scenario: Scenario) -> Iterator[str]:
    followed, transfers = [], []
    for name, policy in scenario.named_policies().items():
        dates = policy.steps(scenario.calendar)
        if dates.start >= scenario.calendar.steps or dates.stop <= 0:
            continue
        if reason := left_out(policy):
            yield f"Plans cannot take policy '{name}' into account, as {reason}."
        elif isinstance(policy, TRANSFERS):
            transfers.append(f"'{name}'")
        else:
            followed.append(f"'{name}'")
            if isinstance(policy, Quota) and policy.caps_use:
                yield (
                    f"The max_use of policy '{name}' is left out, as a plan does not say what each "
                    "vessel lands. A replay keeps to it, so may land less."
                )
    if followed:
        yield f"Plans keep to {listed(followed)}."
    if transfers:
        yield f"Plans ignore {listed(transfers)}, since transfers are no part of any objective."
