"""`sched solve` on generated networks of 15,000 and 150,000 pipes, with a sensor per 100 pipes.

Usage: python benchmarks/scale.py
"""

import json
import tempfile
from pathlib import Path

from generate import write_levels, write_network
from measure import measure_sched, print_table


def solve(pipes):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_network(folder / "streets.inp", pipes)
        write_levels(folder / "levels.csv", pipes)
        flags = ["--levels", "levels.csv", "--sensors", pipes // 100, "--json"]
        return measure_sched(folder, "solve", "streets.inp", *flags)


def row(pipes, run):
    plan = json.loads(run.result)
    return [
        *(f"{pipes:,}", f"{plan['sensors']:,}", f"{plan['guarantee']:.4f}", f"{plan['gap']:.1%}"),
        *(plan["stopped"], f"{run.seconds:.1f}", f"{run.seconds - plan['seconds']:.1f}"),
        f"{run.megabytes:.0f}",
    ]


if __name__ == "__main__":
    runs = {pipes: solve(pipes) for pipes in (15_000, 150_000)}
    outcome = ["pipes", "sensors", "guarantee", "gap", "stopped"]
    print_table(
        [*outcome, "time (s)", "of it, reading and storing (s)", "memory (MB)"],
        (row(pipes, run) for pipes, run in runs.items()),
    )
    small, large = runs.values()
    print(
        f"Ten times the pipes take {large.seconds / small.seconds:.1f} times the time and "
        f"{large.megabytes / small.megabytes:.1f} times the memory."
    )
