"""A distribution over all the placements on some sites, which fits and scores itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.game.model import Distribution, Floats, Game, Indices, Placement
from scheduler.game.spread.coins import Coins, Complexes

_DUST = 1e-10
_SETTLED = 1e-13
# A full step would overshoot for ever between two sites that share one sensor.
_DAMPING = 0.8
_MOST_ROUNDS = 200
_COMPONENTS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Spread(Distribution):
    """The `always` sites, and `count` of the `drawn` ones in proportion to the product of `odds`.

    Of all distributions with the same shares, this one has the greatest entropy.
    """

    always: Placement
    drawn: Indices
    odds: Floats
    count: int

    def __post_init__(self) -> None:
        if self.odds.shape != self.drawn.shape or not np.all(
            (self.odds > 0) & (self.odds < np.inf)
        ):
            raise ValueError("Each site that is drawn needs finite odds above 0.")
        if not (0 < self.count < len(self.drawn) or self.count == len(self.drawn) == 0):
            raise ValueError("A draw must take some of its sites and leave some.")
        if len(self.sites) < len(self.always) + len(self.drawn):
            raise ValueError("A site must be listed only once.")

    @classmethod
    def with_shares(cls, sites: Indices, shares: Floats) -> Spread:
        """The one that uses each site on its share of days. The shares sum to a whole number."""
        always = tuple(sites[shares >= 1 - _DUST].tolist())
        count = round(shares.sum()) - len(always)
        uncertain = (shares > _DUST) & (shares < 1 - _DUST)
        if not 0 < count < uncertain.sum():
            # All that is left in doubt is rounding.
            return cls(tuple(sites[shares > 0.5].tolist()), sites[:0], shares[:0], 0)
        return cls(always, sites[uncertain], _fitted_odds(shares[uncertain], count), count)

    @cached_property
    def sites(self) -> Indices:
        return np.union1d(np.array(self.always, dtype=np.intp), self.drawn)

    @cached_property
    def shares(self) -> Floats:
        """How often each of the `drawn` sites holds a sensor."""
        return self._coins.chance(self._coins.up) if self.count else np.zeros(0)

    def marginals(self, site_count: int) -> Floats:
        shares = np.zeros(site_count)
        shares[list(self.always)] = 1.0
        shares[self.drawn] = self.shares
        return shares

    def missed(self, game: Game) -> Floats:
        missed = np.ones(game.component_count)
        if self.count:
            for rows, unwatched in self._unwatched(game):
                missed[rows] = self._coins.chance(unwatched)
        return missed * ~game.monitored(self.always)

    @cached_property
    def _coins(self) -> Coins:
        return Coins(self.odds, self.count)

    def _unwatched(self, game: Game) -> Iterator[tuple[slice, Complexes]]:
        """For one batch of components after another, the events that none of their sites is up."""
        watchers, logarithms = game.monitors[:, self.drawn], np.log(self._coins.down)
        for first in range(0, game.component_count, _COMPONENTS_AT_ONCE):
            rows = slice(first, first + _COMPONENTS_AT_ONCE)
            yield rows, np.exp(watchers[rows] @ logarithms)


def _fitted_odds(shares: Floats, count: int) -> Floats:
    """Corrects each site's odds by the factor by which it misses its share, until none moves."""
    wanted = shares / (1 - shares)
    coins, before = Coins(wanted, count), np.zeros(len(shares))
    for _ in range(_MOST_ROUNDS):
        got = coins.chance(coins.up)
        if np.abs(got - before).max() < _SETTLED:
            break
        shortfall = wanted * coins.chance(coins.down) / got
        coins, before = Coins(coins.odds * shortfall**_DAMPING, count), got
    return coins.odds
