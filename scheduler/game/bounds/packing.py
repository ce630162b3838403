"""The nonlinear set packing problem (P), as a short series of weighted set packings."""

import numpy as np
from scipy.sparse import csc_array

from scheduler.game.bounds.attack import Bound, additive_bound
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, entries, row
from scheduler.game.shares import equalised_exposure
from scheduler.game.tactics import SOLVER_PAIRS
from scheduler.solvers.interface import Outcome, Program, Solver

_TOLERANCE = 1e-12


def solve_packing(
    game: Game, sensors: int, guide: Bound, solver: Solver, deadline: Deadline
) -> tuple[Bound, bool]:
    """The best packing's bound, and whether it is proven best. `guide` is the LP's bound."""
    exposures = game.exposures
    best = _greedy_packing(game, guide.attack)
    exposure = equalised_exposure(exposures[best], sensors)
    proven = True
    # No packing proves more than the LP.
    while proven and exposure < 1 - guide.level - _TOLERANCE:
        packing, proven = _heaviest_packing(game, 1 - exposure / exposures, solver, deadline)
        reached = equalised_exposure(exposures[packing], sensors)
        if reached <= exposure + _TOLERANCE:
            break
        best, exposure = packing, reached
    best = best[exposures[best] >= exposure - _TOLERANCE]
    weights = np.zeros(game.component_count)
    weights[best] = 1 / exposures[best]
    return additive_bound(game, sensors, weights), proven


def _heaviest_packing(
    game: Game, weights: Floats, solver: Solver, deadline: Deadline
) -> tuple[Indices, bool]:
    useful = np.flatnonzero(weights > 0)
    monitors = game.monitors[useful]
    if monitors.nnz > SOLVER_PAIRS:
        return useful[:0], False
    program = Program(
        cost=-weights[useful],
        matrix=csc_array(monitors.T, dtype=float),
        row_lower=np.full(game.site_count, -np.inf),
        row_upper=np.ones(game.site_count),
        upper=np.ones(len(useful)),
        integers=len(useful),
    )
    result = solver.solve(program, deadline.seconds)
    packing = useful[:0] if result.values is None else useful[result.values > 0.5]
    return packing, result.outcome is Outcome.OPTIMAL


def _greedy_packing(game: Game, preference: Floats) -> Indices:
    blocked = np.zeros(game.component_count, dtype=bool)
    packing = []
    for component in np.lexsort((np.diff(game.monitors.indptr), -preference, game.levels)):
        if not blocked[component]:
            packing.append(component)
            blocked[entries(game.by_site, row(game.monitors, component))] = True
    return np.array(packing, dtype=np.intp)
