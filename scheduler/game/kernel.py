"""The hard part of an integer program: what the forced choices leave, in separate pieces."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from scheduler.game.model import Floats, Game, Indices
from scheduler.game.reduction import Part, reduce

# Pieces smaller than this are solved together, as a solver takes a while to start.
_BUNDLE_PAIRS = 500
_TINY_PAIRS = 1500


def tiny(game: Game) -> bool:
    """Whether a solver ends a program on this game sooner than reducing it would."""
    return game.monitors.nnz <= _TINY_PAIRS


def cover_kernel(game: Game, costs: Floats) -> tuple[Indices, Part]:
    """Sites that some cheapest cover holds, and a game whose cheapest cover completes it."""
    # Every component must be covered, so their levels no longer keep them apart.
    part = Part.whole(Game(game.monitors, np.zeros(game.component_count)))
    forced = [part.sites[:0]]
    while len(part.components):
        part = part.then(reduce(part.game, costs[part.sites]))
        monitors = part.game.monitors
        alone = np.unique(monitors.indices[monitors.indptr[:-1][np.diff(monitors.indptr) == 1]])
        if not len(alone):
            break
        forced.append(part.sites[alone])
        part = part.keep(components=~part.game.monitored(alone.astype(np.intp)))
    return np.concatenate(forced), part


def pieces(part: Part) -> list[Part]:
    """Parts that share no site, smallest first. Sites that monitor nothing are left out."""
    monitors = part.game.monitors
    if not monitors.nnz:
        return []
    components, nodes = monitors.shape[0], sum(monitors.shape)
    starts = np.pad(monitors.indptr, (0, nodes - components), mode="edge")
    graph = csr_array(
        (np.ones(monitors.nnz), monitors.indices + components, starts), (nodes, nodes)
    )
    count, labels = connected_components(graph, directed=False)
    of_component, of_site = np.split(labels, [components])
    pairs = np.bincount(of_component, np.diff(monitors.indptr), count)
    order = np.argsort(pairs, kind="stable")
    bundles = np.empty(count, dtype=np.intp)
    bundles[order] = np.cumsum(pairs[order]) // _BUNDLE_PAIRS
    useful = np.diff(part.game.by_site.indptr) > 0
    return [
        part.keep(bundles[of_component] == bundle, useful & (bundles[of_site] == bundle))
        for bundle in np.unique(bundles[of_component])
    ]
