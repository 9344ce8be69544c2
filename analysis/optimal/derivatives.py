"""Many blocks' outputs and exact derivatives, taken once for each kind of block.

So a long run costs little more to set up than a short one.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.sparse import csc_matrix

from fleetsim.analysis.optimal.network import Block, Derivatives, Equations
from fleetsim.environment.arrays import Ints


class _Group(NamedTuple):
    derivatives: Derivatives
    reads: Ints  # (blocks, inputs)
    writes: Ints  # (blocks, the outputs that matter)


class Stack:
    """Blocks side by side. `reads` and `writes` are the slots of its inputs and outputs."""

    def __init__(self, blocks: Iterable[Block], needed: Ints) -> None:
        alike: dict[Equations, list[Block]] = defaultdict(list)
        for block in blocks:
            alike[block.equations].append(block)
        self._groups = []
        for equations, members in alike.items():
            writes = np.array([block.writes for block in members])
            if (wanted := np.asarray(np.isin(writes, needed).any(axis=0))).any():
                reads = np.array([block.reads for block in members])
                self._groups.append(_Group(equations.derivatives(wanted), reads, writes[:, wanted]))
        none = np.zeros(0, dtype=int)
        self.reads = np.concatenate([none, *(group.reads.ravel() for group in self._groups)])
        self.writes = np.concatenate([none, *(group.writes.ravel() for group in self._groups)])

    def __call__(self, inputs: Any, blur: Any, weights: Any) -> tuple[Any, Any, Any]:
        """The outputs, and their block-diagonal Jacobian and weighted Hessian."""
        outputs, jacobians, hessians = [casadi.MX(0, 1)], [casadi.MX()], [casadi.MX()]
        read = written = 0
        for derivatives, reads, writes in self._groups:
            count = len(reads)
            given = inputs[read : read + reads.size].reshape((-1, count))
            weight = weights[written : written + writes.size].reshape((-1, count))
            outputs.append(casadi.vec(derivatives.value.map(count)(given, blur)))
            jacobians.append(_diagonal(derivatives.jacobian, count, given, blur))
            hessians.append(_diagonal(derivatives.hessian, count, given, blur, weight))
            read, written = read + reads.size, written + writes.size
        return casadi.vertcat(*outputs), casadi.diagcat(*jacobians), casadi.diagcat(*hessians)


def sparse(matrix: Any) -> Any:
    """A scipy matrix as casadi's."""
    columns = csc_matrix(matrix)
    columns.eliminate_zeros()
    columns.sort_indices()
    shape = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(shape, columns.data)


def _diagonal(function: Any, count: int, *arguments: Any) -> Any:
    shape = casadi.kron(casadi.Sparsity.diag(count), function.sparsity_out(0))
    return casadi.sparsity_cast(function.map(count)(*arguments), shape)
