"""Which files make up a network, and how to read them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from scheduler.errors import InputError

Detection = Literal["distance", "contamination"]


@dataclass(frozen=True)
class Source:
    """The files and options behind a network. Each field is the command-line flag of that name."""

    network: Path
    levels: Path | None = None
    default_level: float | None = None
    sites: Path | None = None
    only_listed_sites: bool = False
    crs: str | None = None
    detect: Detection = "distance"
    range_metres: float = 1000.0
    hours: float = 24.0
    threshold: float = 1.0
    decay: float = 0.0
    loads: Path | None = None
    measured: Path | None = None

    def __post_init__(self) -> None:
        rules = [
            (self.detect in get_args(Detection), "--detect must be distance or contamination."),
            (0 <= (self.default_level or 0) <= 1, "--default-level must lie between 0 and 1."),
            (0 < self.range_metres < math.inf, "--range must be above 0."),
            (0 < self.hours <= 8760, "--hours must be above 0 and at most 8760."),
            (0 < self.threshold <= 100, "--threshold is a percentage above 0 and at most 100."),
            (0 <= self.decay < math.inf, "--decay must be 0 or more, per day."),
            (bool(self.sites) or not self.only_listed_sites, "--only-listed-sites needs --sites."),
        ]
        for holds, cause in rules:
            if not holds:
                raise InputError(cause)

    @property
    def files(self) -> tuple[Path, ...]:
        named = (self.network, self.levels, self.sites, self.loads, self.measured)
        return tuple(path for path in named if path is not None)
