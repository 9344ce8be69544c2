"""Some years of a problem as a nonlinear programme for IPOPT, by multiple shooting.

The variables are the controls, and each output that a later block reads. Exact derivatives are
taken once for each kind of block and then put together, so a long run costs little to set up.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.sparse import csc_matrix, csr_array, diags_array, eye_array, vstack

from fleetsim.analysis.optimal.network import Block, Derivatives, Equations
from fleetsim.analysis.optimal.problem import Problem
from fleetsim.analysis.optimal.symbols import SHARP
from fleetsim.environment.arrays import Floats, Ints

# Staying in port meets some limits exactly; this leaves an interior-point method some room there.
_ROOM = 1e-9

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "max_iter": 400,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "mu_init": 1e-3,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
}
_WARM_START = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-7,
    "warm_start_bound_push": 1e-9,
    "warm_start_slack_bound_push": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
}


class Attempt(NamedTuple):
    values: Floats  # with the controls of these years changed
    status: str
    iterations: int
    shadow_prices: Floats  # for each row of the problem; 0 outside these years


class _Group(NamedTuple):
    derivatives: Derivatives
    reads: Ints  # (blocks, inputs)
    writes: Ints  # (blocks, the outputs that matter)


class Programme:
    def __init__(
        self, problem: Problem, years: range, feasibility_only: bool = False, pinned: bool = False
    ) -> None:
        self._problem, self.years, self._feasibility_only = problem, years, feasibility_only
        fishery = problem.fishery
        self._scale = np.where(fishery.scale > 0, fishery.scale, 1)
        blocks = [block for block in fishery.network.blocks if block.year in years]
        self._controls = np.flatnonzero(problem.is_control & np.isin(fishery.network.years, years))
        read = np.concatenate([block.reads for block in blocks])
        states = np.intersect1d(read, np.concatenate([block.writes for block in blocks]))
        self._states = states[fishery.scale[states] > 0]
        self._variables = np.concatenate([self._controls, self._states])
        self._rows = np.flatnonzero(~problem.is_bound & np.isin(problem.years, years))
        corners = fishery.network.corners
        self._corners = corners[:, np.isin(np.array(fishery.network.years)[corners[0]], years)]
        pins = -eye_array(len(self._scale), format="csr")[self._corners[2]]
        self._matrix = csr_array(vstack([problem.scaled_rows()[self._rows], *[pins] * pinned]))
        self._bound = np.zeros(self._matrix.shape[0])
        self._bound[: len(self._rows)] = (problem.bound / problem.row_scale)[self._rows]

        since = np.clip(fishery.year_of - years.start, 0, None)
        weights = np.isin(fishery.year_of, years) * (1 + problem.rate) ** -since
        largest = float((abs(problem.gain).multiply(weights[:, None]) @ fishery.scale).max()) or 1.0
        self._worth = largest * problem.weights[12 * years.start]  # of a unit of IPOPT's objective
        self._loss = -(weights @ problem.gain) / largest * (not feasibility_only)

        needed = np.union1d(self._matrix.indices, [*np.flatnonzero(self._loss), *self._states])
        self._groups = _groups(blocks, needed)
        self._reads = np.concatenate([np.zeros(0, int)] + [g.reads.ravel() for g in self._groups])
        self._writes = np.concatenate([np.zeros(0, int)] + [g.writes.ravel() for g in self._groups])
        self._functions = self._differentiate()
        self._solvers: dict[bool, Any] = {}
        self._multipliers: dict[str, Any] = {}

    def solve(self, values: Floats, blur: float, resume: bool = False) -> Attempt:
        """With `resume`, IPOPT starts from the multipliers of the last solution too."""
        problem, variables, links = self._problem, self._variables, len(self._states)
        values = problem.fishery.network.evaluate(values, blur, self.years)
        constants = values.copy()
        constants[variables] = constants[self._writes] = 0.0
        scale = self._scale[variables]
        room = self._bound - self._matrix @ constants + _ROOM
        solver = self._solver(resume)
        answer = solver(
            x0=values[variables] / scale,
            p=np.append(constants[self._reads], blur),
            lbx=np.minimum(problem.lower, problem.upper)[variables] / scale,
            ubx=problem.upper[variables] / scale,
            lbg=np.append(np.zeros(links), np.full(len(room), -np.inf)),
            ubg=np.append(np.zeros(links), room),
            **(self._multipliers if resume else {}),
        )
        self._multipliers = {"lam_x0": answer["lam_x"], "lam_g0": answer["lam_g"]}
        values[variables] = answer["x"].full().ravel() * scale
        stats = solver.stats()
        prices = self._shadow_prices(answer["lam_g"].full().ravel()[links:], answer["lam_x"])
        return Attempt(values, stats["return_status"], stats.get("iter_count", 0), prices)

    def solve_pinned(self, values: Floats) -> Attempt:
        """Solve with exact equations, keeping to the side of each corner on which `values` lie."""
        sides, gaps, _ = self._corners
        values = values.copy()
        values[sides] = np.where(values[gaps] >= 0, 1, -1)
        attempt = self._pinned.solve(values, SHARP)
        attempt.values[sides] = 0
        return attempt

    @cached_property
    def _pinned(self) -> "Programme":
        return Programme(self._problem, self.years, self._feasibility_only, pinned=True)

    def _shadow_prices(self, of_rows: Floats, of_variables: Any) -> Floats:
        problem, controls = self._problem, self._controls
        prices = np.zeros(len(problem.bound))
        prices[self._rows] = of_rows[: len(self._rows)] / problem.row_scale[self._rows]
        pull = of_variables.full().ravel()[: len(controls)] / self._scale[controls]
        rows = np.where(pull > 0, problem.upper_row[controls], problem.lower_row[controls])
        pull, rows = pull[rows >= 0], rows[rows >= 0]
        prices[rows] = pull / problem.matrix.data[problem.matrix.indptr[rows]]
        return np.asarray(prices * self._worth)

    def _solver(self, resume: bool) -> Any:
        if resume not in self._solvers:
            programme, derivatives = self._functions
            options = {
                "ipopt": _OPTIONS | (_WARM_START if resume else {}),
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
                **derivatives,
            }
            self._solvers[resume] = casadi.nlpsol("plan", "ipopt", programme, options)
        return self._solvers[resume]

    def _differentiate(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """With o = blocks(spread x + p): f = f_x x + f_o o, and g = g_x x + g_o o."""
        identity = eye_array(len(self._scale), format="csr")
        unscale = identity[:, self._variables] @ diags_array(self._scale[self._variables])
        direct = diags_array(self._problem.is_control * 1.0) @ unscale
        links = diags_array(1 / self._scale[self._states]) @ identity[self._states]
        spread = _sparse(unscale[self._reads])
        g_x = _sparse(vstack([-links @ unscale, self._matrix @ direct]))
        g_o = _sparse(csr_array(vstack([links, self._matrix]))[:, self._writes])
        f_x, f_o = casadi.DM(self._loss @ direct), casadi.DM(self._loss[self._writes])

        x, p = casadi.MX.sym("x", len(self._variables)), casadi.MX.sym("p", len(self._reads) + 1)
        f_weight, g_weights = casadi.MX.sym("f_weight"), casadi.MX.sym("g_weights", g_x.size1())
        inputs = spread @ x + p[:-1]
        outputs, jacobian, hessian = self._blocks(inputs, p[-1], f_weight * f_o + g_o.T @ g_weights)
        f = casadi.dot(f_x, x) + casadi.dot(f_o, outputs)
        g = casadi.densify(g_x @ x + g_o @ outputs)
        gradient = casadi.densify(f_x + spread.T @ (jacobian.T @ f_o))
        return {"x": x, "p": p, "f": f, "g": g}, {
            "grad_f": casadi.Function("grad_f", [x, p], [f, gradient]),
            "jac_g": casadi.Function("jac_g", [x, p], [g, g_x + g_o @ (jacobian @ spread)]),
            "hess_lag": casadi.Function(
                "hess_lag", [x, p, f_weight, g_weights], [casadi.triu(spread.T @ hessian @ spread)]
            ),
        }

    def _blocks(self, inputs: Any, blur: Any, weights: Any) -> tuple[Any, Any, Any]:
        """All blocks' outputs, and their block-diagonal Jacobian and weighted Hessian."""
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


def _groups(blocks: list[Block], needed: Ints) -> list[_Group]:
    alike: dict[Equations, list[Block]] = defaultdict(list)
    for block in blocks:
        alike[block.equations].append(block)
    groups = []
    for equations, members in alike.items():
        writes = np.array([block.writes for block in members])
        if (wanted := np.asarray(np.isin(writes, needed).any(axis=0))).any():
            reads = np.array([block.reads for block in members])
            groups.append(_Group(equations.derivatives(wanted), reads, writes[:, wanted]))
    return groups


def _diagonal(function: Any, count: int, *arguments: Any) -> Any:
    shape = casadi.kron(casadi.Sparsity.diag(count), function.sparsity_out(0))
    return casadi.sparsity_cast(function.map(count)(*arguments), shape)


def _sparse(matrix: Any) -> Any:
    columns = csc_matrix(matrix)
    columns.eliminate_zeros()
    columns.sort_indices()
    shape = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(shape, columns.data)
