"""Upper bounds on the game's value. Each is an attack, and holds because of that attack alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csc_array

from scheduler.game.cover import equalised_exposure
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, entries
from scheduler.solvers.interface import Outcome, Program, Solver


@dataclass(frozen=True, eq=False)
class Bound:
    """No placement, and so no plan, earns more than `level` against the distribution `attack`."""

    level: float
    attack: Floats


def additive_bound(game: Game, sensors: int, weights: Floats) -> Bound:
    """What an attack in proportion to `weights` proves if overlaps between sites count twice."""
    weights = np.maximum(weights, 0.0)
    if not weights.any():
        weights = (game.levels == game.levels.min()).astype(float)
    attack = weights / weights.sum()
    gains = np.sort(game.by_site @ (attack * game.exposures))[::-1]
    return Bound(min(float(attack @ game.levels + gains[:sensors].sum()), 1.0), attack)


def solve_relaxation(
    game: Game, sensors: int, solver: Solver, deadline: Deadline
) -> tuple[Bound, Floats] | None:
    """The LP over marginals: its bound and its marginals, or None if time ran out."""
    components, sites = game.monitors.shape
    exposures = game.exposures[:, None]
    matrix = block_array([[game.monitors * exposures, np.ones((components, 1))],
                          [csc_array(-np.ones((1, sites))), None]])  # fmt: skip
    program = Program(
        cost=np.append(np.zeros(sites), 1.0),
        matrix=csc_array(matrix),
        row_lower=np.append(game.exposures, -sensors),
        row_upper=np.full(components + 1, np.inf),
        upper=np.ones(sites + 1),
    )
    result = solver.solve(program, deadline.seconds)
    if result.values is None or result.duals is None:
        return None
    return additive_bound(game, sensors, result.duals[:-1]), np.clip(result.values[:-1], 0, 1)


def solve_packing(
    game: Game, sensors: int, guide: Floats, solver: Solver, deadline: Deadline
) -> tuple[Bound, bool]:
    """The nonlinear set packing problem (P) as a series of weighted packings, and if it ended.

    The first packing is greedy, and favours the components that `guide` weighs most.
    """
    exposures = game.exposures
    best = _greedy_packing(game, np.lexsort((np.diff(game.monitors.indptr), -guide, -exposures)))
    exposure = equalised_exposure(exposures[best], sensors)
    while True:
        useful = np.flatnonzero(exposures > exposure)
        if not len(useful):
            proven = True
            break
        program = Program(
            cost=exposure / exposures[useful] - 1,
            matrix=csc_array(game.monitors[useful].T, dtype=float),
            row_lower=np.full(game.site_count, -np.inf),
            row_upper=np.ones(game.site_count),
            upper=np.ones(len(useful)),
            integers=len(useful),
        )
        result = solver.solve(program, deadline.seconds)
        proven = result.outcome is Outcome.OPTIMAL
        packing = best if result.values is None else useful[result.values > 0.5]
        reached = equalised_exposure(exposures[packing], sensors)
        if reached <= exposure + 1e-12:
            break
        best, exposure = packing, reached
    weights = np.zeros(game.component_count)
    best = best[exposures[best] >= exposure - 1e-12]
    weights[best] = 1 / exposures[best]
    return additive_bound(game, sensors, weights), proven


def _greedy_packing(game: Game, order: Indices) -> Indices:
    blocked = np.zeros(game.component_count, dtype=bool)
    packing = []
    for component in order:
        if not blocked[component]:
            packing.append(component)
            blocked |= game.monitored(entries(game.monitors, np.array([component])))
    return np.array(packing, dtype=np.intp)
