"""Some years of a problem as a nonlinear programme for IPOPT, by multiple shooting.

The variables are the controls, each output that a later block reads, and breaches. A limit that
staying in port meets exactly leaves an interior-point method no interior. So it may be breached
for a fine, which is raised until no breach pays.
"""

from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from fleetsim.analysis.optimal.derivatives import Stack, sparse
from fleetsim.analysis.optimal.problem import TOLERANCE, Problem
from fleetsim.analysis.optimal.symbols import SHARP
from fleetsim.environment.arrays import Floats
from fleetsim.environment.interrupts import interruptible

_ROOM = 1e-9  # so that a limit of 0 has an interior
_FINES = (20.0, 400.0, 1e4, 1e6)  # in units of the objective's and the row's usual sizes

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "max_iter": 600,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "mu_init": 1e-3,
    # The rows are scaled already, and these small systems solve faster without MUMPS's own.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 50,  # it grows if it must
    "min_refinement_steps": 0,
}
_ROUGH = {"tol": 1e-5, "constr_viol_tol": 1e-5, "acceptable_tol": 1e-4, "max_iter": 200}
# From a good plan, the usual first steps would go far inside the bounds, and lose it.
_NEAR = {"mu_init": 1e-5, "bound_push": 1e-4, "bound_frac": 1e-4}
_WARM_START = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-6,
    "warm_start_bound_push": 1e-9,
    "warm_start_slack_bound_push": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
}


class Attempt(NamedTuple):
    values: Floats  # with the controls of these years changed
    status: str
    iterations: int
    shadow_prices: Floats  # for each row of the problem; 0 outside these years


class Programme:
    """Where the equations have corners, `solve` is only rough, and `solve_pinned` must follow."""

    def __init__(
        self, problem: Problem, years: range, feasibility_only: bool = False, pinned: bool = False
    ) -> None:
        self._problem, self.years, self._feasibility_only = problem, years, feasibility_only
        fishery, network = problem.fishery, problem.fishery.network
        self._scale = np.where(fishery.scale > 0, fishery.scale, 1)
        own = np.isin(network.years, years)
        blocks = [block for block in network.blocks if block.year in years]
        self._controls = np.flatnonzero(problem.is_control & own)
        read = np.concatenate([block.reads for block in blocks])
        states = np.intersect1d(read, np.concatenate([block.writes for block in blocks]))
        self._states = states[fishery.scale[states] > 0]
        self._variables = np.concatenate([self._controls, self._states])

        self._rows = np.flatnonzero(~problem.is_bound & np.isin(problem.years, years))
        self._breachable = np.flatnonzero(problem.only_if_fished[self._rows])
        self._corners = network.corners[:, own[network.corners[0]]]
        self.is_rough = bool(self._corners.size) and not pinned
        pins = -eye_array(len(self._scale), format="csr")[self._corners[2]]
        self._matrix = csr_array(vstack([problem.scaled_rows()[self._rows], *[pins] * pinned]))
        self._bound = np.zeros(self._matrix.shape[0])
        self._bound[: len(self._rows)] = (problem.bound / problem.row_scale)[self._rows]

        since = np.clip(fishery.year_of - years.start, 0, None)
        weights = np.isin(fishery.year_of, years) * (1 + problem.rate) ** -since
        largest = float((weights * (abs(problem.gain) @ fishery.scale)).max()) or 1.0
        self._worth = largest * problem.weights[12 * years.start]  # of a unit of IPOPT's objective
        self._loss = -(weights @ problem.gain) / largest * (not feasibility_only)

        needed = np.union1d(self._matrix.indices, [*np.flatnonzero(self._loss), *self._states])
        self._stack = Stack(blocks, needed)
        self._functions = self._differentiate()
        self._solvers: dict[tuple[bool, bool], Any] = {}
        self._multipliers: dict[str, Any] = {}

    def solve(
        self, values: Floats, blur: float, resume: bool = False, near: bool = False
    ) -> Attempt:
        """IPOPT keeps `near` the values at first, or `resume`s with the last multipliers too."""
        problem, variables, links = self._problem, self._variables, len(self._states)
        values = problem.fishery.network.evaluate(values, blur, self.years)
        constants = values.copy()
        constants[variables] = constants[self._stack.writes] = 0.0
        scale, room = self._scale[variables], self._bound - self._matrix @ constants + _ROOM
        breaches = np.maximum(self._matrix @ values - self._bound, 0)[self._breachable]
        point = np.append(values[variables] / scale, breaches)
        lower = np.minimum(problem.lower, problem.upper)
        bounds = {
            "lbx": np.append(lower[variables] / scale, 0 * breaches),
            "ubx": np.append(problem.upper[variables] / scale, breaches + np.inf),
            "lbg": np.append(np.zeros(links), np.full(len(room), -np.inf)),
            "ubg": np.append(np.zeros(links), room),
        }
        iterations, allowed = 0, _ROUGH["tol"] if self.is_rough else TOLERANCE / 10
        for fine in _FINES:
            solver = self._solver(resume and fine == _FINES[0], near)
            given = np.append(constants[self._stack.reads], [blur, fine])
            with interruptible():  # casadi would report Ctrl-C as a failed start
                answer = solver(
                    x0=point, p=given, **bounds, **(self._multipliers if resume else {})
                )
            self._multipliers = {"lam_x0": answer["lam_x"], "lam_g0": answer["lam_g"]}
            point, status = answer["x"].full().ravel(), solver.stats()["return_status"]
            iterations += solver.stats().get("iter_count", 0)
            if point[len(scale) :].max(initial=0) <= allowed or not solver.stats()["success"]:
                break
        values[variables] = point[: len(scale)] * scale
        prices = self._shadow_prices(answer["lam_g"].full().ravel()[links:], answer["lam_x"])
        return Attempt(values, status, iterations, prices)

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

    def _solver(self, resume: bool, near: bool) -> Any:
        if (resume, near) not in self._solvers:
            programme, derivatives = self._functions
            start = _WARM_START if resume else _NEAR if near else {}
            ipopt = _OPTIONS | (_ROUGH if self.is_rough else {}) | start
            quiet = {"print_time": False, "show_eval_warnings": False}
            lean = {"calc_lam_p": False, "no_nlp_grad": True}
            options = {"ipopt": ipopt, **quiet, **lean, **derivatives}
            self._solvers[resume, near] = casadi.nlpsol("plan", "ipopt", programme, options)
        return self._solvers[resume, near]

    def _differentiate(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """With o = stack(spread x + constants): f = f_x x + f_o o, and g = g_x x + g_o o."""
        identity, writes = eye_array(len(self._scale), format="csr"), self._stack.writes
        unscale = identity[:, self._variables] @ diags_array(self._scale[self._variables])
        unscale = csr_array(hstack([unscale, csr_array((len(self._scale), len(self._breachable)))]))
        direct = diags_array(self._problem.is_control * 1.0) @ unscale
        links = diags_array(1 / self._scale[self._states]) @ identity[self._states]
        breaches = eye_array(unscale.shape[1], format="csr")[len(self._variables) :]
        relief = eye_array(self._matrix.shape[0], format="csr")[:, self._breachable] @ breaches
        spread = sparse(unscale[self._stack.reads])
        g_x = sparse(vstack([-links @ unscale, self._matrix @ direct - relief]))
        g_o = sparse(csr_array(vstack([links, self._matrix]))[:, writes])

        x, p = casadi.MX.sym("x", spread.size2()), casadi.MX.sym("p", spread.size1() + 2)
        constants, blur, fine = p[:-2], p[-2], p[-1]
        f_x = casadi.DM(self._loss @ direct) + fine * casadi.DM(breaches.sum(axis=0))
        f_o = casadi.DM(self._loss[writes])
        f_weight, g_weights = casadi.MX.sym("f_weight"), casadi.MX.sym("g_weights", g_x.size1())
        weights = f_weight * f_o + g_o.T @ g_weights
        outputs, jacobian, hessian = self._stack(spread @ x + constants, blur, weights)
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
