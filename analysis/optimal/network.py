"""A computation as blocks that read and write the slots of one vector.

Every objective and constraint is linear in the slots, so all curvature lies within the blocks.
"""

from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.optimal.symbols import BLUR, SHARP, Corner
from fleetsim.environment.arrays import Flags, Floats, Ints

ZERO = 0  # a slot that always holds 0


class Derivatives(NamedTuple):
    value: Any  # (inputs, blur)
    jacobian: Any  # likewise
    hessian: Any  # (inputs, blur, a weight for each output)


class Equations:
    """Outputs as expressions of inputs. Blocks that are alike share them.

    The sides of the corners follow the inputs; their gaps, then their slacks, follow the outputs.
    """

    def __init__(self, inputs: Any, outputs: Any, corners: list[Corner]) -> None:
        used = {symbol.element_hash() for symbol in casadi.symvar(outputs)}
        corners = [corner for corner in corners if corner.side.element_hash() in used]
        sides, gaps, slacks = zip(*corners, strict=True) if corners else ((), (), ())
        self.corners = len(corners)
        self.inputs = casadi.vertcat(inputs, *sides)
        self.outputs = casadi.cse(casadi.vertcat(outputs, *gaps, *slacks))
        self.function = casadi.Function("block", [self.inputs, BLUR], [self.outputs])
        self._derivatives: dict[bytes, Derivatives] = {}

    def derivatives(self, wanted: Flags) -> Derivatives:
        """Exact derivatives of some of the outputs."""
        key = wanted.tobytes()
        if key not in self._derivatives:
            outputs, given = self.outputs[np.flatnonzero(wanted).tolist()], [self.inputs, BLUR]
            weights = casadi.SX.sym("weights", outputs.numel())
            free = self.inputs[: self.inputs.numel() - self.corners]
            hessian = casadi.hessian(casadi.dot(weights, outputs), free)[0]
            hessian = casadi.diagcat(hessian, casadi.SX(self.corners, self.corners))
            jacobian = casadi.jacobian(outputs, free)
            jacobian = casadi.horzcat(jacobian, casadi.SX(outputs.numel(), self.corners))
            self._derivatives[key] = Derivatives(
                casadi.Function("value", given, [outputs]),
                casadi.Function("jacobian", given, [jacobian]),
                casadi.Function("hessian", [*given, weights], [hessian]),
            )
        return self._derivatives[key]


class Block(NamedTuple):
    equations: Equations
    year: int
    reads: Ints
    writes: Ints


class Network:
    def __init__(self) -> None:
        self.given = [0.0]  # a value for each slot; 0 for a control or an output
        self.years = [0]  # the year to which each slot belongs
        self.blocks: list[Block] = []
        self.corners = np.zeros((3, 0), dtype=int)  # the slots of sides, gaps and slacks

    def slots(self, values: ArrayLike, year: int) -> Ints:
        first = len(self.given)
        self.given += np.ravel(values).tolist()
        self.years += [year] * (len(self.given) - first)
        return np.arange(first, len(self.given))

    def add(self, equations: Equations, year: int, reads: Ints) -> Ints:
        """Add a block, after those that it reads from. Returns the slots that it writes."""
        writes = self.slots(np.zeros(equations.outputs.numel()), year)
        sides = self.slots(np.zeros(equations.corners), year)
        self.blocks.append(Block(equations, year, np.append(reads, sides), writes))
        own, of_corners = np.split(writes, [len(writes) - 2 * len(sides)])
        self.corners = np.hstack([self.corners, np.append(sides, of_corners).reshape(3, -1)])
        return own

    def evaluate(self, values: Floats, blur: float = SHARP, years: range | None = None) -> Floats:
        """`values` with the outputs of the blocks, or of some years' blocks, worked out."""
        values = values.copy()
        for block in self.blocks:
            if years is None or block.year in years:
                outputs = block.equations.function(values[block.reads], blur)
                values[block.writes] = outputs.full().ravel()
        return values
