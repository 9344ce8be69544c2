"""When each policy was binding, and the figures of its market."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from fleetsim.environment.arrays import Flags, Floats
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.policies.controls import SLIVER
from fleetsim.sim.records.ledger import Ledger
from fleetsim.sim.results import Panel

FIGURES = ("lease_price", "share_price", "holders", "concentration", "permit_price")
_MEANS = (*FIGURES, "limit")  # over the months in force


class PolicyRecords:
    def __init__(self, years: int, replicates: int) -> None:
        self._months: dict[str, Floats] = defaultdict(partial(np.zeros, years))  # with figures
        self._closing: dict[str, Floats] = defaultdict(partial(np.zeros, (replicates, years, 1)))
        self._everywhere = np.ones(replicates, dtype=np.bool_)
        self._ledgers: dict[str, Ledger] = defaultdict(
            partial(Ledger, (years, replicates, 1), (), ("binding", "landed", *_MEANS))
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
            self._closing[name][:, step // 12, 0] = own.get("lease_price", 0.0)

    def panels(self, months: int) -> dict[str, Panel]:
        """Those that bound at some time, or have figures."""
        panels = {name: ledger.panel(months) for name, ledger in self._ledgers.items()}
        for name, panel in panels.items():
            in_force, yearly = self._months[name][: -(-months // 12), None], panel.yearly
            yearly |= {key: yearly[key] / np.maximum(in_force, 1) for key in _MEANS}
            yearly["used_up"] = (
                1.0 * (in_force > 0) * (yearly["landed"] >= (1 - SLIVER) * yearly["limit"])
            )
            # If a surprise left quota to expire, its price fell to nothing, and so had its worth.
            kept = np.maximum(yearly["used_up"], self._closing[name][:, : len(in_force)] > 0)
            yearly |= {key: yearly[key] * kept for key in ("lease_price", "share_price")}
        return {
            name: panel
            for name, panel in panels.items()
            if panel.monthly["binding"].any() or self._months[name].any()
        }
