"""Sizes, in site-component pairs after reduction, at which the methods change tactics."""

EASY_PAIRS = 100_000
"""Above this a solver may well run out of time, so a cheap estimate is made first."""

SOLVER_PAIRS = 2_000_000
"""Above this a solver would overrun its time limit and take gigabytes, so it is not called."""
