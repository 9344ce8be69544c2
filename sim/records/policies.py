"""When each policy was binding, and the figures of its market."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fleetsim.environment.arrays import Flags, Floats
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.records.ledger import Ledger
from fleetsim.sim.results import Panel

FIGURES = ("lease_price", "share_price", "holders", "concentration", "permit_price")


class PolicyRecords:
    def __init__(self, years: int, replicates: int) -> None:
        self._months: dict[str, Floats] = defaultdict(lambda: np.zeros(years))  # with figures
        self._everywhere = np.ones(replicates, dtype=np.bool_)
        self._ledgers: dict[str, Ledger] = defaultdict(
            lambda: Ledger((years, replicates, 1), (), ("binding", *FIGURES))
        )

    def add_month(
        self,
        step: int,
        standing: list[str],
        bindings: list[dict[str, Flags]],
        figures: Mapping[str, Mapping[str, Floats]],
    ) -> None:
        """The `standing` policies bound in every replicate, and the others where flagged."""
        if not (standing or any(bindings) or figures):
            return
        binding = dict.fromkeys(standing, self._everywhere)
        for each in bindings:
            for name, where in each.items():
                mark_binding(binding, name, where)
        for name, where in binding.items():
            self._ledgers[name].add(step, {"binding": where[:, None].astype(float)})
        for name, own in figures.items():
            self._ledgers[name].add(step, {key: each[:, None] for key, each in own.items()})
            self._months[name][step // 12] += 1

    def panels(self, months: int) -> dict[str, Panel]:
        """Those that bound at some time."""
        panels = {name: ledger.panel(months) for name, ledger in self._ledgers.items()}
        for name, panel in panels.items():
            in_force = np.maximum(self._months[name][: -(-months // 12), None], 1)
            panel.yearly |= {key: panel.yearly[key] / in_force for key in FIGURES}
        return {name: panel for name, panel in panels.items() if panel.monthly["binding"].any()}
