"""The rules of `oregon` as an ordinary Mesa model, with one Python object for each owner.

It is the yardstick for the engine's speed, and a check on its results: it takes a scenario's
values, but shares no code with the engine. It covers one cohort stock with a linear price,
adaptive vessels, a finite population of owners who enter and leave yearly, and a permit limit.
"""

import math
from collections import deque
from statistics import NormalDist, fmean

import mesa


class Vessel(mesa.Agent):
    """An owner, whose vessel is in the fishery or out of it."""

    def __init__(self, model, fleet, skill):
        super().__init__(model)
        self.fleet = fleet
        self.skill = skill
        self.inside = self.fishing = False

    def enter(self):
        self.inside = True
        self.fleet.vessels[self] = None
        self.habits = {}  # by month: whether it fished when that month last brought landings
        self.surprise = 1.0
        self.expected_gain = 0.0
        self.open_accounts()

    def leave(self):
        self.inside = self.fishing = False
        del self.fleet.vessels[self]

    def open_accounts(self):
        self.trips = self.landings = self.revenue = self.margin = self.opportunity_costs = 0.0

    def decide(self):
        if not self.inside:
            return
        fleet = self.fleet
        outlook = 1 + fleet.lasting * (self.surprise - 1)
        self.expected_gain = outlook * self.skill * fleet.usual_take - fleet.month_cost
        habit = self.habits.get(self.model.month)
        stake = fleet.rule.inertia * fleet.month_cost
        if habit is None or abs(self.expected_gain) >= self.random.random() * stake:
            self.fishing = self.expected_gain >= 0
        else:
            self.fishing = habit

    def settle(self, catch_rate, price):
        if not self.fishing:
            return
        fleet = self.fleet
        landings = catch_rate * self.skill * fleet.effort
        revenue = landings * price
        self.trips += fleet.values.trips_per_month
        self.landings += landings
        self.revenue += revenue
        self.margin += revenue * (1 - fleet.values.crew_share) - fleet.trip_costs
        self.opportunity_costs += fleet.values.opportunity_cost

    def learn(self):
        fleet = self.fleet
        own = 1 + fleet.lasting * (self.surprise - 1)
        doubt = 0.0 if self.fishing else fleet.rule.own_weight
        self.surprise = fleet.surprise + doubt * (own - fleet.surprise)
        self.habits[self.model.month] = self.fishing

    def close_accounts(self):
        if not self.inside:
            return
        rent = self.margin - self.opportunity_costs - self.fleet.values.fixed_cost
        sums = (self.trips, self.landings, self.revenue, self.margin, rent)
        self.model.accounts.append((self.model.year, self.fleet.name, self.unique_id, *sums))
        self.open_accounts()


class Fleet:
    """What the vessels of one type have in common."""

    def __init__(self, model, name, values):
        self.model, self.name, self.values, self.rule = model, name, values, values.decision
        self.effort = values.trips_per_month * values.effort_per_trip
        fuel = values.fuel_per_trip * values.fuel_price
        trip = fuel + values.supplies_per_trip + values.maintenance_per_trip
        self.trip_costs = values.trips_per_month * trip
        self.month_cost = self.trip_costs + values.opportunity_cost
        self.usual, self.latest, self.last_seen = {}, None, 0
        self.months = deque(maxlen=values.entry.memory // 12 * len(model.season))
        inside, outside = (values.roster.skill, []) if values.roster else self.owners_skills()
        self.owners = [Vessel(model, self, skill) for skill in (*inside, *outside)]
        self.vessels = {}  # an ordered set
        for owner in self.owners[: values.vessels]:
            owner.enter()

    def owners_skills(self):
        """Those of the starting vessels, which are evenly spread, and those of the rest."""
        values, owners = self.values, self.values.entry.owners
        log_skill = NormalDist(0, math.sqrt(math.log(1 + values.variation.skill**2)))
        skills = [math.exp(log_skill.inv_cdf((rank + 0.5) / owners)) for rank in range(owners)]
        mean = fmean(skills)
        starters = {int((k + 0.5) * owners / values.vessels) for k in range(values.vessels)}
        return (
            [skill / mean for rank, skill in enumerate(skills) if (rank in starters) == inside]
            for inside in (True, False)
        )

    def take(self, revenue_rate):
        return revenue_rate * self.effort * (1 - self.values.crew_share)

    def look_ahead(self):
        if self.latest is None:
            self.latest = math.prod(self.model.catch(0.0)[:2])
        self.usual_take = self.take(self.usual.get(self.model.month, self.latest))
        self.lasting = self.rule.persistence ** (self.model.steps - 1 - self.last_seen)

    def send_scouts(self):
        short = self.rule.scouts - sum(vessel.fishing for vessel in self.vessels)
        if short > 0:
            in_port = [vessel for vessel in self.vessels if not vessel.fishing]
            for vessel in sorted(in_port, key=lambda vessel: -vessel.expected_gain)[:short]:
                vessel.fishing = True

    def learn(self, revenue_rate, landed):
        take = self.take(revenue_rate)
        unseen = self.vessels and not landed
        self.months.append((self.usual_take if unseen else take, *self.hindsight(take)))
        if unseen:
            return
        usual = self.usual.get(self.model.month)
        self.surprise = revenue_rate / usual if usual else 1.0
        usual = revenue_rate if usual is None else usual
        self.usual[self.model.month] = usual + self.rule.learning_rate * (revenue_rate - usual)
        self.latest, self.last_seen = revenue_rate, self.model.steps - 1
        for vessel in self.vessels:
            vessel.learn()

    def hindsight(self, take):
        """The shares of the month's gains that were taken, and of its losses that were run into."""
        gains = gained = losses = lost = sailing = 0
        for vessel in self.vessels:
            gain = vessel.skill * take - self.month_cost
            sailing += vessel.fishing
            if gain > 0:
                gains, gained = gains + gain, gained + gain * vessel.fishing
            else:
                losses, lost = losses + gain, lost + gain * vessel.fishing
        blamed = losses and sailing > self.rule.scouts
        return gained / gains if gains else 1.0, lost / losses if blamed else 0.0

    def expected_rent(self, skill):
        total = fished = 0.0
        for take, if_gain, if_loss in self.months:
            gain = skill * take - self.month_cost
            share = if_gain if gain >= 0 else if_loss
            total, fished = total + share * gain, fished + share
        years, fixed = len(self.months) / len(self.model.season), self.values.fixed_cost
        return total / years - fixed, fixed + fished * self.month_cost / years

    def movers(self, inside, rate):
        """Each incumbent or outsider who moves, with its expected rent."""
        gaps = {}
        for owner in self.owners:
            if owner.inside == inside:
                rent, costs = self.expected_rent(owner.skill)
                if rent < 0 if inside else rent > 0:
                    gaps[owner] = rent, costs
        for owner, (rent, costs) in gaps.items():
            chance = rate * min(1.0, abs(rent) / costs)
            chance = max(chance, min(10 * chance, self.values.entry.least_moves / len(gaps)))
            if self.model.random.random() < chance:
                yield owner, rent


class OregonModel(mesa.Model):
    def __init__(self, scenario, seed):
        super().__init__(rng=seed)
        self.values, self.stock = scenario, scenario.stocks["shrimp"]
        self.season = {scenario.calendar.months.index(month) for month in scenario.season}
        table = self.stock.life_table
        self.weight, self.count, self.mortality, self.selectivity = (
            [[row[month] if isinstance(row, tuple) else row for row in rows] for month in range(12)]
            for rows in (table.weight_g, table.count, table.natural_mortality, table.selectivity)
        )
        self.numbers = list(self.stock.initial_numbers)
        self.deviation = self.random.gauss(0, 1)
        self.fleets = [Fleet(self, name, values) for name, values in scenario.fleets.items()]
        self.q = self.fleets[0].values.gear["shrimp"].catchability
        self.accounts, self.events = [], []
        self.datacollector = mesa.DataCollector(
            {
                "year": "year",
                "landings": "landings",
                "revenue": "revenue",
                "vessels": lambda model: [len(fleet.vessels) for fleet in model.fleets],
                "fishing": "fishing",
                "numbers": "numbers",
            }
        )

    def step(self):
        years, self.month = divmod(self.steps - 1, 12)
        self.year = years + 1
        if self.month == 0:
            self.recruit()
        if self.month in self.season:
            self.fish()
        else:
            self.landings = self.revenue = 0.0
            self.fishing = [0] * len(self.fleets)
            self.numbers = self.catch(0.0)[2]
        self.datacollector.collect(self)
        if self.month == 11:
            self.agents.do("close_accounts")
            self.enter_and_exit()

    def recruit(self):
        model = self.stock.recruitment
        sigma, rho = getattr(model, "sigma", 0.0), getattr(model, "autocorrelation", 0.0)
        recruits = model.recruits * math.exp(sigma * self.deviation - sigma**2 / 2)
        self.deviation = rho * self.deviation + math.sqrt(1 - rho**2) * self.random.gauss(0, 1)
        self.numbers = [recruits, *(self.numbers[1:] if self.year == 1 else self.numbers[:-1])]

    def catch(self, hours):
        """Tonnes an hour, dollars a tonne, and the survivors."""
        month, rate, counted, survivors = self.month, 0.0, 0.0, []
        for age, number in enumerate(self.numbers):
            q = self.q * self.selectivity[month][age]
            total = self.mortality[month][age] + q * hours
            tonnes = q * number * (1 - math.exp(-total)) / total * self.weight[month][age] / 1e6
            rate += tonnes
            counted += tonnes * self.count[month][age]
            survivors.append(number * math.exp(-total))
        price = max(0.0, self.stock.price.intercept + self.stock.price.slope * counted / rate)
        return rate, price * self.values.units.pounds_per_tonne, survivors

    def fish(self):
        for fleet in self.fleets:
            fleet.look_ahead()
        self.agents.do("decide")
        hours, self.fishing = 0.0, []
        for fleet in self.fleets:
            fleet.send_scouts()
            skills = [vessel.skill for vessel in fleet.vessels if vessel.fishing]
            hours += sum(skills) * fleet.effort
            self.fishing.append(len(skills))
        rate, price, self.numbers = self.catch(hours)
        self.landings, self.revenue = rate * hours, rate * hours * price
        self.agents.do("settle", rate, price)
        for fleet in self.fleets:
            fleet.learn(rate * price, hours > 0)

    def enter_and_exit(self):
        if not self.fleets[0].values.entry.enabled:
            return
        applicants = []
        for fleet in self.fleets:
            applicants += fleet.movers(False, fleet.values.entry.entry_rate)
            for owner, rent in fleet.movers(True, fleet.values.entry.exit_rate):
                owner.leave()
                self.events.append((self.year, fleet.name, owner.unique_id, "exit", rent))
        self.random.shuffle(applicants)
        permits, held = self.values.permits, sum(len(fleet.vessels) for fleet in self.fleets)
        for owner, rent in applicants[: None if permits is None else permits - held]:
            owner.enter()
            self.events.append((self.year, owner.fleet.name, owner.unique_id, "entry", rent))


def run_baseline(scenario, seed):
    model = OregonModel(scenario, seed)
    for _ in range(12 * scenario.years):
        model.step()
    getattr(mesa.Agent, "_ids", {}).pop(model, None)  # Mesa 3.3 would keep the model for ever
    return model
