"""The coordination algorithm: from how often each site is used to a distribution of placements."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from scheduler.game.model import Floats, Indices, Placement, Strategy

_DUST = 1e-10


def coordinate(sites: Indices, marginals: Floats) -> Strategy:
    """A strategy that uses each site with its marginal, in at most one placement per site.

    The marginals, which sum to the number of sensors, are laid end to end. A comb with teeth one
    unit apart, shifted by a uniform offset, picks one site per tooth (systematic sampling). The
    pick changes only where a tooth passes the end of a site.
    """
    ends = np.cumsum(marginals)
    cuts = np.unique(np.concatenate([[0.0, 1.0], ends % 1]))
    # Cuts that differ by rounding alone are one cut; the slivers between go to a neighbour.
    rounding = np.finfo(float).eps * ends[-1] * np.sqrt(len(ends))
    wide = np.diff(cuts) > max(_DUST, 4 * rounding)
    starts, stops = cuts[:-1][wide], cuts[1:][wide]
    widths = np.diff(np.concatenate([[0.0], starts[1:], [1.0]]))
    return merge(zip(comb(sites, marginals, (starts + stops) / 2), widths, strict=True))


def comb(sites: Indices, marginals: Floats, offsets: Floats) -> Indices:
    """The placement, one a row, that systematic sampling picks at each offset in (0, 1)."""
    ends = np.cumsum(marginals)
    return sites[np.searchsorted(ends, offsets[:, None] + np.arange(round(ends[-1])))]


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
