"""The coordination algorithm: from how often each site is used to a distribution of placements."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from scheduler.game.model import Floats, Indices, Placement, Strategy

_DUST = 1e-11


def coordinate(sites: Indices, marginals: Floats) -> Strategy:
    """A strategy that uses each site with its marginal, in at most one placement per site.

    The marginals, which sum to the number of sensors, are laid end to end. A comb with teeth one
    unit apart, shifted by a uniform offset, picks one site per tooth (systematic sampling). The
    pick changes only where a tooth passes the end of a site.
    """
    ends = np.cumsum(marginals)
    teeth = np.arange(round(float(marginals.sum())))
    cuts = np.unique(np.concatenate([[0.0, 1.0], ends % 1]))
    return merge(
        (sites[np.searchsorted(ends, teeth + offset + width / 2)], width)
        for offset, width in zip(cuts[:-1], np.diff(cuts), strict=True)
        if width > _DUST
    )


def merge(weighted: Iterable[tuple[Indices | Placement, float]]) -> Strategy:
    """Placements with weights as a strategy: equal ones joined, dust dropped, likeliest first."""
    weights: dict[Placement, float] = defaultdict(float)
    # Large plans repeat each site number thousands of times; they share one object for it.
    numbers: dict[int, int] = {}
    for sites, weight in weighted:
        listed = np.sort(sites).tolist()
        weights[tuple(map(numbers.setdefault, listed, listed))] += weight
    least = _DUST * sum(weights.values())
    kept = [sites for sites, weight in weights.items() if weight > least]
    kept.sort(key=lambda sites: -weights[sites])
    probabilities = np.array([weights[sites] for sites in kept])
    return Strategy(tuple(kept), probabilities / probabilities.sum())
