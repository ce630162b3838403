"""The one projection that the gradient methods need."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Real = TypeVar("Real", np.float32, np.float64)


def nearest_distribution(point: NDArray[Real]) -> NDArray[Real]:
    """The probability distribution closest to `point`."""
    falling = np.sort(point)[::-1]
    shifts = (np.cumsum(falling, dtype=float) - 1) / np.arange(1, len(point) + 1)
    shifted: NDArray[Real] = np.maximum(point - float(shifts.max()), 0)
    return shifted
