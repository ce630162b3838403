"""Theorem 1: the share of days for each site that leaves all of them equally exposed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from scheduler.game.model import Floats, Game

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def peak_exposures(game: Game) -> Floats:
    """W: the largest exposure that each site monitors, or 0."""
    return largest_in_rows(game.by_site, game.exposures)


def largest_in_rows(matrix: csr_array[np.bool_], values: Floats) -> Floats:
    """For each row, the largest of the `values` of the columns that it holds, or 0."""
    filled = np.diff(matrix.indptr) > 0
    largest = np.zeros(matrix.shape[0])
    largest[filled] = np.maximum.reduceat(values[matrix.indices], matrix.indptr[:-1][filled])
    return largest


def equalised_exposure(exposures: Floats, sensors: int) -> float:
    """The least t at which the shares max(0, 1 - t / exposure) sum to at most `sensors`."""
    falling = np.sort(exposures)[::-1]
    surplus = np.arange(1, len(falling) + 1) - sensors
    return float((surplus / np.cumsum(1 / falling)).max(initial=0.0))
