"""The command line: parse, call a use case, print.

Each command imports its use case when it runs, so that none pays for another's libraries.
"""

import atexit
import gc
import io
import sys


def main() -> None:
    # Python's last sweep over the libraries' objects would add a fifth to a short command.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows code page lacks most scripts, and a name must not crash the output.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # sqlite-utils imports pandas wherever it is installed, which would double the start-up time.
    if "pandas" not in sys.modules:
        sys.modules["pandas"] = None  # type: ignore[assignment]
        import sqlite_utils  # noqa: F401

        del sys.modules["pandas"]

    from scheduler.cli.app import app

    app()
