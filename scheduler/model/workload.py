"""What a plan's shares imply for the crews, and what a cap on their moves gives away.

Under a cap, each day frees a fraction of the sensors that ever move, and draws their sites again.
Each site is treated here as a chain of two states, in use and empty. That is exact without a cap or
with equal shares. Otherwise it overstates the moves a little; docs/method.md has the reasoning.
"""

import math
from collections.abc import Collection

LITTLE_USE = 0.05
"""A leak is of little use once it adds less than this to the chance that any one site is empty."""


def binds(max_moves: int | None, sensors: int, sites: int) -> bool:
    """Whether a fresh draw of so many sensors among so many sites could break the cap."""
    return max_moves is not None and max_moves < min(sensors, sites - sensors)


def moves_a_day(shares: Collection[float], max_moves: int | None) -> float:
    """The mean number of sites that gain a sensor. `shares` omits the sites that never change."""
    freed = _freed(shares, max_moves)
    return math.fsum((1 - share) * _refilled(share, freed) for share in shares)


def memory_days(shares: Collection[float], max_moves: int | None) -> int:
    """The further draws until a leaked placement is of little use, or 0 if the next is fresh."""
    freed = _freed(shares, max_moves)
    if freed == 1:
        return 0
    days = (
        math.log(LITTLE_USE / share) / math.log((1 - freed) * (1 - _refilled(share, freed)))
        for share in shares
    )
    return max(math.ceil(max(days)), 1)


def _freed(shares: Collection[float], max_moves: int | None) -> float:
    sensors = round(math.fsum(shares))
    return max_moves / sensors if max_moves and binds(max_moves, sensors, len(shares)) else 1.0


def _refilled(share: float, freed: float) -> float:
    """The chance that an empty or freed site is drawn: the one that keeps its share steady."""
    return share * freed / (1 - share + share * freed)
