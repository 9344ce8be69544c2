"""When each policy was binding, and the price of quota."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fleetsim.environment.arrays import Flags, Floats
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.records.ledger import Ledger, months_in_each_year
from fleetsim.sim.results import Panel


class PolicyRecords:
    def __init__(self, years: int, replicates: int) -> None:
        self._everywhere = np.ones(replicates, dtype=np.bool_)
        self._ledgers: dict[str, Ledger] = defaultdict(
            lambda: Ledger((years, replicates, 1), (), ("binding", "lease_price"))
        )

    def add_month(
        self,
        step: int,
        standing: list[str],
        bindings: list[dict[str, Flags]],
        lease_prices: Mapping[str, Floats],
    ) -> None:
        """The `standing` policies bound in every replicate, and the others where flagged."""
        if not (standing or any(bindings)):
            return
        binding = dict.fromkeys(standing, self._everywhere)
        for each in bindings:
            for name, where in each.items():
                mark_binding(binding, name, where)
        for name, where in binding.items():
            self._ledgers[name].add(step, {"binding": where[:, None].astype(float)})
        for name, price in lease_prices.items():
            self._ledgers[name].add(step, {"lease_price": price[:, None]})

    def panels(self, months: int) -> dict[str, Panel]:
        """Those that bound at some time."""
        panels = {name: ledger.panel(months) for name, ledger in self._ledgers.items()}
        for panel in panels.values():
            panel.yearly["lease_price"] = panel.yearly["lease_price"] / months_in_each_year(months)
        return {name: panel for name, panel in panels.items() if panel.monthly["binding"].any()}
