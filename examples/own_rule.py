"""A decision rule of your own, in two ways: for a whole fleet at once, and vessel by vessel."""

import fleetsim


class Cautious:
    """Sail only for an expected gain of a tenth of the month's costs, or now and then on a whim."""

    def decide(self, choice):
        return (choice.expected_gain > 0.1 * choice.costs) | (choice.draws() < 0.02)


class TargetEarner(fleetsim.Vessel):
    """Follow the fleet's rule until the year's revenue reaches a target, then stay in port."""

    def decide(self):
        return self.planned and self.revenue < 60_000


if __name__ == "__main__":
    runs = {
        "adaptive": fleetsim.run("oregon"),
        "cautious": fleetsim.run("oregon", rules={"specialist": Cautious()}),
        "target-earning": fleetsim.run("oregon", vessel_class={"specialist": TargetEarner}),
    }
    for name, result in runs.items():
        totals = result.totals
        print(
            f"With {name} specialists: {totals['trips']:,.0f} trips, "
            f"and an npv of ${totals['npv'] / 1e6:.1f} million."
        )
