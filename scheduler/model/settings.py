"""How to solve a game, and why a solve ended."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, get_args

from scheduler.errors import InputError

Method = Literal["cover", "optimal", "colgen", "mwu"]
SolverChoice = Literal["auto", "gurobi", "highs"]


@dataclass(frozen=True)
class Settings:
    """Each field is the command-line flag of that name."""

    method: Method = "cover"
    max_sites: int | None = None
    time_limit: float = 60.0
    gap: float = 0.001
    epsilon: float = 0.1
    greedy: bool = False
    cold_start: bool = False

    def __post_init__(self) -> None:
        rules = [
            (self.method in get_args(Method), "--method must be cover, optimal, colgen or mwu."),
            (self.max_sites is None or self.max_sites >= 0, "--max-sites must be 0 or more."),
            (0 < self.time_limit < math.inf, "--time-limit must be a number of seconds above 0."),
            (0 <= self.gap < 1, "--gap must be a fraction from 0 to below 1, such as 0.001."),
            (1e-6 <= self.epsilon <= 1, "--epsilon must lie between 0.000001 and 1."),
        ]
        for holds, cause in rules:
            if not holds:
                raise InputError(cause)


class Stop(StrEnum):
    """Why a solve ended. The plan and its bound are valid whatever the reason."""

    FINISHED = "finished"
    """The method ran to its end, or reached `--gap`."""

    TIME_LIMIT = "time_limit"
    """Some step was cut short or left out for lack of time."""

    INTERRUPTED = "interrupted"
    """Ctrl-C ended the search."""

    SITE_LIMIT = "site_limit"
    """No better plan was found within `--max-sites`. The bound ignores that cap, so a gap stays."""
