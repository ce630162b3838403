"""Local search for a cheaper set cover, where a solver cannot finish."""

import numpy as np

from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, entries, row

LEAST_COST = 1e-9


def improve_cover(
    game: Game, costs: Floats, start: Indices, steps: int, deadline: Deadline
) -> Indices:
    """The cheapest cover that this many steps from the cover `start` come across.

    The search stays below the best cost so far, and trades sites to reach what is unmonitored.
    A component weighs more for each step that it stays so, which leads out of local optima.
    """
    costs = np.maximum(costs, LEAST_COST)
    cover = _PartialCover(game)
    for site in start:
        cover.add(site)
    best, best_cost = start, np.inf
    rng = np.random.default_rng(0)
    dropped = -1
    for _ in range(steps):
        if deadline.passed:
            break
        if not cover.unmonitored:
            best, best_cost = cover.sites, costs[cover.sites].sum()
            cover.drop(int(np.argmin(cover.losses / costs[cover.sites])))
            continue
        waiting = np.fromiter(cover.unmonitored, dtype=np.intp)
        options = row(game.monitors, waiting[rng.integers(len(waiting))])
        worth = cover.gains[options] / costs[options] * (options != dropped)
        cover.add(options[np.argmax(worth * rng.uniform(1, 1.001, len(options)))])
        while costs[cover.sites].sum() > best_cost - LEAST_COST / 2:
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
