"""Timing a command or a function in a fresh process, and printing Markdown tables."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Measurement:
    """Wall time, peak resident memory, and the function's result or the command's output."""

    seconds: float
    megabytes: float
    result: Any


def measure_command(command: Sequence[str | Path], **options: Any) -> Measurement:
    """Run a command, which must succeed. `options`, such as `cwd` and `env`, go to Popen."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=errors, **options)
        peak = 0.0
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                peak = max(peak, _peak_megabytes(process))
            time.sleep(0.005)
        seconds = time.perf_counter() - started
        if process.returncode:
            errors.seek(0)
            sys.stderr.buffer.write(errors.read())
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measurement(seconds, peak, output.read().decode("utf-8"))


def measure_sched(folder: Path, *arguments: object, patch: str = "") -> Measurement:
    """Run `sched` in a folder, on HiGHS and with no other settings. `patch` is code run first."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("SCHED_")}
    settings |= {"SCHED_SOLVER": "highs", "SCHED_TIMEZONE": "UTC"}
    program = [sys.executable, "-c", f"{patch}\nfrom scheduler.cli import main; main()"]
    return measure_command([*program, *map(str, arguments)], cwd=folder, env=settings)


def measure_function(function: Callable[..., Any], *arguments: Any) -> Measurement:
    """Call a module-level function in a new interpreter. Its start-up is not timed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, arguments).result()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as it comes, so that a long run shows its progress."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def _timed(function: Callable[..., Any], arguments: Sequence[Any]) -> Measurement:
    started = time.perf_counter()
    result = function(*arguments)
    return Measurement(time.perf_counter() - started, _peak_megabytes(psutil.Process()), result)


def _peak_megabytes(process: psutil.Process) -> float:
    """The system's own high-water mark on Linux and Windows; elsewhere, the present size."""
    if psutil.LINUX:
        for line in Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8").splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6
