"""The SQLite database. No other package knows SQL."""

import sys


def load_without_pandas() -> None:
    """sqlite-utils imports pandas wherever it is installed, which would double start-up time."""
    if "pandas" not in sys.modules:
        sys.modules["pandas"] = None  # type: ignore[assignment]
        import sqlite_utils  # noqa: F401

        del sys.modules["pandas"]
