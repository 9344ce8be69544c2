"""A policy of your own: close a month when the stock is low, and ration trips when middling."""

import numpy as np

import fleetsim


class TrafficLight:
    name = "traffic light"

    def __init__(self, red, amber):
        self.red, self.amber = red, amber  # tonnes

    def regulate(self, fishery):
        biomass = fishery.biomass("shrimp")  # one value for each replicate
        fishery.close(where=biomass < self.red)
        fishery.limit_trips(np.where(biomass < self.amber, 150, np.inf))


if __name__ == "__main__":
    for policies in ([], [TrafficLight(red=2500, amber=6000)]):
        result = fleetsim.run("oregon", policies=policies, replicates=100, spawner_threshold=0.5e9)
        low = result.table("risks")["share_of_years"][0]
        print(
            f"{'With' if policies else 'Without'} the rule, npv is "
            f"${result.totals['npv'] / 1e6:.1f} million, and spawners are below 0.5 billion in "
            f"{low:.0%} of years."
        )
