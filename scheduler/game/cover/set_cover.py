"""Weighted set cover: the cheapest sites that together monitor every component of a game."""

import numpy as np
from scipy.sparse import csc_array, vstack

from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, entries, row
from scheduler.game.tactics import SOLVER_PAIRS
from scheduler.solvers.interface import Outcome, Program, Solver

_LEAST_COST = 1e-9


def cheapest_cover(
    game: Game, costs: Floats, max_sites: int | None, solver: Solver, deadline: Deadline
) -> tuple[Indices | None, bool]:
    """The best cover found within `max_sites`, if any, and whether that answer is proven."""
    if game.monitors.nnz > SOLVER_PAIRS:
        return None, False
    rows = csc_array(game.monitors, dtype=float)
    lower = np.ones(game.component_count)
    if max_sites is not None:
        rows = csc_array(vstack([rows, csc_array(-np.ones((1, game.site_count)))]))
        lower = np.append(lower, -max_sites)
    program = Program(
        costs, rows, lower, np.full(len(lower), np.inf), np.ones(len(costs)), integers=len(costs)
    )
    result = solver.solve(program, deadline.seconds)
    sites = None if result.values is None else np.flatnonzero(result.values > 0.5)
    return sites, result.outcome is not Outcome.TIME_LIMIT


def greedy_cover(game: Game, costs: Floats) -> Indices:
    """Take the site with the most new components for its cost, then drop the redundant ones."""
    gains = np.diff(game.by_site.indptr).astype(float)
    thrift = 1 / np.maximum(costs, _LEAST_COST)
    watchers = np.zeros(game.component_count, dtype=np.intp)
    chosen = []
    while gains[site := int(np.argmax(gains * thrift))] > 0:
        members = row(game.by_site, site)
        np.subtract.at(gains, entries(game.monitors, members[watchers[members] == 0]), 1.0)
        watchers[members] += 1
        chosen.append(site)
    kept = []
    for site in sorted(chosen, key=costs.__getitem__)[::-1]:
        members = row(game.by_site, site)
        if watchers[members].min() > 1:
            watchers[members] -= 1
        else:
            kept.append(site)
    return np.array(kept, dtype=np.intp)


def improve_cover(game: Game, costs: Floats, start: Indices, deadline: Deadline) -> Indices:
    """Look for a cheaper cover than `start` until the deadline, by local search.

    The search stays below the best cost so far, and trades sites to reach what is unmonitored.
    A component weighs more for each step that it stays so, which leads out of local optima.
    """
    costs = np.maximum(costs, _LEAST_COST)
    cover = _PartialCover(game)
    for site in start:
        cover.add(site)
    best, best_cost = start, np.inf
    rng = np.random.default_rng(0)
    dropped = -1
    while not deadline.passed:
        if not cover.unmonitored:
            best, best_cost = cover.sites, costs[cover.sites].sum()
            cover.drop(int(np.argmin(cover.losses / costs[cover.sites])))
            continue
        waiting = np.fromiter(cover.unmonitored, dtype=np.intp)
        options = row(game.monitors, waiting[rng.integers(len(waiting))])
        worth = cover.gains[options] / costs[options] * (options != dropped)
        cover.add(options[np.argmax(worth * rng.uniform(1, 1.001, len(options)))])
        while costs[cover.sites].sum() > best_cost - _LEAST_COST / 2:
            # The site just added is last, and goes only when it is alone.
            regret = (cover.losses / costs[cover.sites])[:-1]
            dropped = cover.drop(int(np.argmin(regret)) if len(regret) else 0)
        cover.press()
    return best


class _PartialCover:
    """Sites, oldest first, with the weight that each site would win or lose by changing sides."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._weights = np.ones(game.component_count)
        self._watchers = np.zeros(game.component_count, dtype=np.intp)
        # Where a component has one watcher, this sum of site numbers names it.
        self._watcher_sums = np.zeros(game.component_count, dtype=np.intp)
        self._losses = np.zeros(game.site_count)
        self.gains = game.gains(self._weights)
        self.sites: Indices = np.array([], dtype=np.intp)
        self.unmonitored = set(range(game.component_count))

    @property
    def losses(self) -> Floats:
        return self._losses[self.sites]

    def add(self, site: int) -> None:
        members = row(self._game.by_site, site)
        won, shared = members[self._watchers[members] == 0], members[self._watchers[members] == 1]
        np.subtract.at(self._losses, self._watcher_sums[shared], self._weights[shared])
        self._losses[site] = self._weights[won].sum()
        self._credit(won, -self._weights[won])
        self._watchers[members] += 1
        self._watcher_sums[members] += site
        self.unmonitored.difference_update(won.tolist())
        self.sites = np.append(self.sites, site)

    def drop(self, position: int) -> int:
        site = int(self.sites[position])
        members = row(self._game.by_site, site)
        self._watchers[members] -= 1
        self._watcher_sums[members] -= site
        lost, alone = members[self._watchers[members] == 0], members[self._watchers[members] == 1]
        np.add.at(self._losses, self._watcher_sums[alone], self._weights[alone])
        self._credit(lost, self._weights[lost])
        self.unmonitored.update(lost.tolist())
        self.sites = np.delete(self.sites, position)
        return site

    def press(self) -> None:
        waiting = np.fromiter(self.unmonitored, dtype=np.intp)
        self._weights[waiting] += 1
        self._credit(waiting, np.ones(len(waiting)))

    def _credit(self, components: Indices, amounts: Floats) -> None:
        starts = self._game.monitors.indptr
        spread = np.repeat(amounts, starts[components + 1] - starts[components])
        np.add.at(self.gains, entries(self._game.monitors, components), spread)
