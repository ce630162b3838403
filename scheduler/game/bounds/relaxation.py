"""The LP over marginals, which credits a component once for each sensor that monitors it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from scheduler.game.bounds.attack import Bound, additive_bound, tightest
from scheduler.game.bounds.gradient import approach
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game
from scheduler.solvers.interface import Program, Solver

# Beyond any of these, gradient steps get within 0.01% long before a solver ends.
_EXACT_PAIRS, _EXACT_COMPONENTS, _EXACT_SECONDS = 100_000, 4000, 1.5


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The LP's bound and its marginals. Unless `exact`, both are near, and the bound is valid."""

    bound: Bound
    marginals: Floats
    exact: bool


def relax(game: Game, sensors: int, solver: Solver, deadline: Deadline) -> Relaxation:
    if game.monitors.nnz <= _EXACT_PAIRS and game.component_count <= _EXACT_COMPONENTS:
        seconds = min(deadline.seconds / 2, _EXACT_SECONDS)
        result = solver.solve(_program(game, sensors), seconds)
        if result.values is not None and result.duals is not None:
            bound = additive_bound(game, sensors, result.duals[:-1])
            return Relaxation(bound, np.clip(result.values[:-1], 0, 1), exact=True)
    return relax_nearly(game, sensors, deadline)


def relax_nearly(game: Game, sensors: int, deadline: Deadline) -> Relaxation:
    marginals, prices = approach(game, sensors, deadline)
    bound = tightest(
        additive_bound(game, sensors, prices / game.exposures),
        additive_bound(game, sensors, np.zeros(game.component_count)),
    )
    marginals *= sensors / max(marginals.sum(), sensors, 1e-12)
    return Relaxation(bound, np.minimum(marginals, 1), exact=False)


def _program(game: Game, sensors: int) -> Program:
    components, sites = game.monitors.shape
    protection = csc_array(game.monitors * game.exposures[:, None], dtype=float)
    budget = csc_array(np.append(-np.ones(sites), 0.0)[None, :])
    matrix = vstack([hstack([protection, csc_array(np.ones((components, 1)))]), budget])
    return Program(
        cost=np.append(np.zeros(sites), 1.0),
        matrix=csc_array(matrix),
        row_lower=np.append(game.exposures, -sensors),
        row_upper=np.full(components + 1, np.inf),
        upper=np.full(sites + 1, np.inf),
    )
