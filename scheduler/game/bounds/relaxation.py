"""The LP over marginals, which credits a component once for each sensor that monitors it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from scheduler.game.bounds.attack import Bound, additive_bound, tightest
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game
from scheduler.game.simplex import nearest_distribution
from scheduler.game.tactics import EASY_PAIRS, SOLVER_PAIRS
from scheduler.solvers.interface import Program, Solver

_GRADIENT_STEPS = 2000
_STEPS_PER_CHECK = 20
# How much further the marginals step than the attack; anything from 1 to 10 does about as well.
_BALANCE = 4.0


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The LP's bound and its marginals; without marginals, an estimate that is still a bound."""

    bound: Bound
    marginals: Floats | None = None


def relax(game: Game, sensors: int, solver: Solver, deadline: Deadline) -> Relaxation:
    estimate = additive_bound(game, sensors, np.zeros(game.component_count))
    if game.monitors.nnz > SOLVER_PAIRS:
        return Relaxation(estimate_bound(game, sensors, deadline))
    if game.monitors.nnz > EASY_PAIRS:
        estimate = estimate_bound(game, sensors, deadline.share(0.4))
    components, sites = game.monitors.shape
    protection = csc_array(game.monitors * game.exposures[:, None], dtype=float)
    budget = csc_array(np.append(-np.ones(sites), 0.0)[None, :])
    matrix = vstack([hstack([protection, csc_array(np.ones((components, 1)))]), budget])
    program = Program(
        cost=np.append(np.zeros(sites), 1.0),
        matrix=csc_array(matrix),
        row_lower=np.append(game.exposures, -sensors),
        row_upper=np.full(components + 1, np.inf),
        upper=np.full(sites + 1, np.inf),
    )
    result = solver.solve(program, deadline.seconds)
    if result.values is None or result.duals is None:
        return Relaxation(estimate)
    bound = additive_bound(game, sensors, result.duals[:-1])
    return Relaxation(bound, np.clip(result.values[:-1], 0, 1))


def estimate_bound(game: Game, sensors: int, deadline: Deadline) -> Bound:
    """Approach the LP's bound by primal-dual gradient steps, which need only matrix products."""
    best = additive_bound(game, sensors, np.zeros(game.component_count))
    if not sensors:
        return best
    monitors = game.monitors.astype(np.float32)
    exposures = game.exposures.astype(np.float32)
    shares = np.full(game.site_count, 1 / game.site_count, dtype=np.float32)
    attack = best.attack.astype(np.float32)

    direction = shares
    for _ in range(8):
        direction = (exposures**2 * (monitors @ (direction / np.linalg.norm(direction)))) @ monitors
    step = 0.95 / (sensors * float(np.sqrt(np.linalg.norm(direction))))

    for done in range(1, _GRADIENT_STEPS + 1):
        if deadline.passed:
            break
        moved = nearest_distribution(
            shares + step * _BALANCE * sensors * ((attack * exposures) @ monitors)
        )
        left = exposures * (1 - sensors * (monitors @ (2 * moved - shares)))
        shares, attack = moved, nearest_distribution(attack + step / _BALANCE * left)
        if done % _STEPS_PER_CHECK == 0:
            best = tightest(best, additive_bound(game, sensors, attack.astype(float)))
    return best
