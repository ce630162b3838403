"""Weighted set cover: the cheapest sites that together monitor every component of a game."""

import numpy as np
from scipy.sparse import csc_array, vstack

from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, entries
from scheduler.solvers.interface import Outcome, Program, Solver


def greedy_cover(game: Game, costs: Floats) -> Indices:
    """Take the site with the most new components for its cost, then drop the redundant ones."""
    sets = game.by_site
    gains = np.diff(sets.indptr).astype(float)
    value = 1 / np.maximum(costs, 1e-9)
    watchers = np.zeros(game.component_count, dtype=np.intp)
    chosen = []
    while gains.any():
        site = int(np.argmax(gains * value))
        members = sets.indices[sets.indptr[site] : sets.indptr[site + 1]]
        np.subtract.at(gains, entries(game.monitors, members[watchers[members] == 0]), 1.0)
        watchers[members] += 1
        chosen.append(site)
    kept = []
    for site in sorted(reversed(chosen), key=lambda site: -costs[site]):
        members = sets.indices[sets.indptr[site] : sets.indptr[site + 1]]
        if watchers[members].min() > 1:
            watchers[members] -= 1
        else:
            kept.append(site)
    return np.array(kept, dtype=np.intp)


def cheapest_cover(
    game: Game, costs: Floats, max_sites: int | None, solver: Solver, deadline: Deadline
) -> tuple[Indices | None, bool]:
    """The best cover found within `max_sites`, if any, and whether that answer is proven."""
    rows = csc_array(game.monitors, dtype=float)
    lower = np.ones(game.component_count)
    if max_sites is not None:
        rows = csc_array(vstack([rows, -np.ones((1, game.site_count))]))
        lower = np.append(lower, -max_sites)
    program = Program(
        costs, rows, lower, np.full(len(lower), np.inf), np.ones(len(costs)), integers=len(costs)
    )
    result = solver.solve(program, deadline.seconds)
    sites = None if result.values is None else np.flatnonzero(result.values > 0.5)
    return sites, result.outcome is not Outcome.TIME_LIMIT
