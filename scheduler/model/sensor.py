"""A portable sensor, as the register knows it."""

from dataclasses import dataclass
from typing import Literal

Condition = Literal["working", "broken", "lost"]


@dataclass(frozen=True)
class Sensor:
    """`in_use` is false for one that the active plan does not count."""

    name: str
    serial: str = ""
    in_use: bool = True


def sensor_name(number: int) -> str:
    return f"S{number}"


def by_number(name: str) -> tuple[int, str]:
    """The sort key that puts S2 before S10."""
    return len(name), name
