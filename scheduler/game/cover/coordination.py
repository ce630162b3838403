"""The coordination algorithm: from how often each site is used to a distribution of placements."""

import numpy as np

from scheduler.game.mixture import DUST
from scheduler.game.model import Floats, Indices


def coordinate(sites: Indices, marginals: Floats) -> tuple[Indices, Floats]:
    """Placements, at most one per site, and weights that use each site with its marginal.

    The marginals, which sum to the number of sensors, are laid end to end. A comb with teeth one
    unit apart, shifted by a uniform offset, picks one site per tooth (systematic sampling). The
    pick changes only where a tooth passes the end of a site.
    """
    ends = np.cumsum(marginals)
    cuts = np.unique(np.concatenate([[0.0, 1.0], ends % 1]))
    # Cuts that differ by rounding alone are one cut; the slivers between go to a neighbour.
    rounding = np.finfo(float).eps * ends[-1] * np.sqrt(len(ends))
    wide = np.diff(cuts) > max(DUST, 4 * rounding)
    starts, stops = cuts[:-1][wide], cuts[1:][wide]
    widths = np.diff(np.concatenate([[0.0], starts[1:], [1.0]]))
    teeth = (starts + stops)[:, None] / 2 + np.arange(round(ends[-1]))
    return sites[np.searchsorted(ends, teeth)], widths
