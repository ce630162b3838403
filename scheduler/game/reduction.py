"""Shrinking a game by dropping dominated components and sites, without changing its value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from scheduler.game.model import Floats, Game, Indices, Mask, entries

_CANDIDATES_AT_ONCE = 200_000
_SIGNATURE_BITS_PER_ENTRY = 6
# On a large game, a round that removes less than this share of the pairs is not worth another.
_LARGE_PAIRS = 1_000_000
_WORTHWHILE_SHRINK = 0.1


@dataclass(frozen=True, eq=False)
class Part:
    """A smaller game, with the numbers that its components and sites have in the full one."""

    game: Game
    components: Indices
    sites: Indices

    @classmethod
    def whole(cls, game: Game) -> Part:
        return cls(game, np.arange(game.component_count), np.arange(game.site_count))

    def keep(self, components: Mask | None = None, sites: Mask | None = None) -> Part:
        monitors, levels = self.game.monitors, self.game.levels
        rows, columns = self.components, self.sites
        if components is not None:
            monitors, levels, rows = monitors[components], levels[components], rows[components]
        if sites is not None:
            monitors, columns = monitors[:, sites], columns[sites]
        return Part(Game(monitors, levels), rows, columns)

    def then(self, inner: Part) -> Part:
        """A part of this part's game, numbered as in the full one."""
        return Part(inner.game, self.components[inner.components], self.sites[inner.sites])


def reduce(game: Game, site_costs: Floats) -> Part:
    """Drop what is dominated, until nothing changes.

    A component is dominated by one at least as exposed whose sites are among its own. A site is
    dominated by one that monitors all that it does, at no higher cost.
    """
    part = Part.whole(game).keep(components=game.exposures > 0)
    while True:
        pairs = part.game.monitors.nnz
        game = part.game
        part = part.keep(components=~_dominated(game.monitors, game.levels, by_subset=True))
        useful = undominated_sites(part.game, site_costs[part.sites])
        part = part.keep(sites=useful)
        left = part.game.monitors.nnz
        if useful.all() or left > max(_LARGE_PAIRS, (1 - _WORTHWHILE_SHRINK) * pairs):
            return part


def undominated_sites(game: Game, costs: Floats) -> Mask:
    """The sites that monitor something, and that no other site matches at no higher cost."""
    return ~_dominated(game.by_site, costs, by_subset=False) & (np.diff(game.by_site.indptr) > 0)


def _dominated(sets: csr_array[np.bool_], costs: Floats, by_subset: bool) -> Mask:
    """Which rows have a subset (or else a superset) among the others that costs no more.

    Of equal rows the first stays. A row's supersets all hold its rarest member, so there are no
    more candidate pairs than entries, and signatures rule out nearly all of the false ones.
    """
    sizes = np.diff(sets.indptr)
    dominated = np.zeros(len(sizes), dtype=bool)
    if sets.nnz == 0:
        return dominated
    holders = sets.T.tocsr()
    order = np.lexsort((costs, sizes if by_subset else -sizes))
    rank = np.argsort(order)
    order = order[sizes[order] > 0]
    popularity = np.diff(holders.indptr).astype(np.intp)
    rarest = _rarest_members(sets, popularity)
    signatures = _signatures(sets)

    batch_numbers = np.cumsum(popularity[rarest[order]]) // _CANDIDATES_AT_ONCE
    for batch in np.split(order, np.flatnonzero(np.diff(batch_numbers)) + 1):
        batch = batch[~dominated[batch]]
        small = np.repeat(batch, popularity[rarest[batch]])
        large = entries(holders, rarest[batch])
        winner, loser = (small, large) if by_subset else (large, small)
        live = (rank[winner] < rank[loser]) & (costs[winner] <= costs[loser])
        live &= ~dominated[large]
        small, large = small[live], large[live]
        for word in signatures:
            live = word[small] & ~word[large] == 0
            small, large = small[live], large[live]
        while len(small):
            # One proof per loser is enough, so check one candidate of each at a time.
            loser = large if by_subset else small
            tried = np.unique(loser, return_index=True)[1]
            shared = np.diff(sets[small[tried]].multiply(sets[large[tried]]).tocsr().indptr)
            dominated[loser[tried[shared == sizes[small[tried]]]]] = True
            live = ~dominated[small] & ~dominated[large]
            live[tried] = False
            small, large = small[live], large[live]
    return dominated


def _rarest_members(sets: csr_array[np.bool_], popularity: Indices) -> Indices:
    """For each row that has any, the member that the fewest rows hold."""
    width = sets.shape[1]
    keys = (popularity * width + np.arange(width))[sets.indices]
    filled = np.diff(sets.indptr) > 0
    rarest = np.zeros(sets.shape[0], dtype=np.intp)
    rarest[filled] = np.minimum.reduceat(keys, sets.indptr[:-1][filled]) % width
    return rarest


def _signatures(sets: csr_array[np.bool_]) -> NDArray[np.uint64]:
    """A Bloom filter of each row, as words x rows: a subset sets no bit that its superset lacks."""
    count, width = sets.shape
    words = min(width, _SIGNATURE_BITS_PER_ENTRY * sets.nnz // count) // 64 + 1
    bits = np.random.default_rng(0).permutation(width) % (64 * words)
    masks = np.uint64(1) << (bits % 64).astype(np.uint64)
    cells = (bits // 64 * count)[sets.indices]
    cells += np.repeat(np.arange(count, dtype=np.int32), np.diff(sets.indptr))
    signatures = np.zeros(words * count, dtype=np.uint64)
    np.bitwise_or.at(signatures, cells, masks[sets.indices])
    return signatures.reshape(words, count)
