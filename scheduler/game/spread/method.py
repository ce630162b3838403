"""From the cover plan's sites to a spread plan."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from scheduler.game.deadline import Deadline
from scheduler.game.model import Game, Indices
from scheduler.game.reduction import Part, reduce
from scheduler.game.shares import equalised_exposure, peak_exposures
from scheduler.game.spread.distribution import Spread
from scheduler.game.spread.tuning import tuned_shares

# Less than this does not show in a guarantee, and is not worth the further sites.
_WORTHWHILE_GAIN = 0.0005
_SECONDS_AT_LEAST, _SECONDS_PER_PAIR = 0.3, 8e-7


class Spreading:
    """Spreads plans on one game, for any number of sensors."""

    def __init__(self, game: Game) -> None:
        self._game = game

    @property
    def seconds(self) -> float:
        """About how long `improve` takes."""
        return _SECONDS_AT_LEAST + _SECONDS_PER_PAIR * self._game.monitors.nnz

    def start(self, sites: Indices, sensors: int) -> Spread:
        """Theorem 1's shares on these sites, or all of them daily if there is a sensor for each."""
        if len(sites) <= sensors:
            return Spread.with_shares(sites, np.ones(len(sites)))
        peaks = peak_exposures(self._game)[sites]
        shares = np.maximum(1 - equalised_exposure(peaks, sensors) / peaks, 0)
        return Spread.with_shares(sites, shares)

    def improve(self, start: Spread, max_sites: int | None, deadline: Deadline) -> Spread:
        """`start`, unless tuning finds shares that guarantee more within the cap on sites."""
        if not start.count or deadline.passed:
            return start
        sensors, least = len(start.always) + start.count, start.guarantee(self._game)
        for part in self._parts(start):
            shares = tuned_shares(part.game, sensors, 1 - least, deadline)
            if shares is None:
                break
            if max_sites is None or np.count_nonzero(shares) <= max_sites:
                tuned = Spread.with_shares(part.sites, shares)
                return tuned if tuned.guarantee(self._game) > least + _WORTHWHILE_GAIN else start
        return start

    @cached_property
    def _reduced(self) -> Part:
        return reduce(self._game, np.zeros(self._game.site_count))

    def _parts(self, start: Spread) -> Iterator[Part]:
        """Every useful site; and then only those of `start`, which are known to fit the cap."""
        yield self._reduced
        game = self._game
        used = np.isin(np.arange(game.site_count), start.sites)
        yield Part.whole(game).keep(game.monitored(start.sites) & (game.exposures > 0), used)
