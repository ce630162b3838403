"""Finished contamination runs, kept so that none is ever simulated twice."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from scheduler.store.database import open_store


@dataclass(frozen=True)
class StoredSimulations:
    """Opens the database for each call, so that hours of simulation never hold it."""

    path: Path

    def load(self, key: str) -> dict[int, bytes]:
        with open_store(self.path) as store:
            return dict(store.execute("SELECT pipe, result FROM simulations WHERE key = ?", [key]))

    def save(self, key: str, results: Mapping[int, bytes]) -> None:
        with open_store(self.path, create=True) as store, store.writing():
            store.conn.executemany(
                "INSERT OR REPLACE INTO simulations (key, pipe, result) VALUES (?, ?, ?)",
                ((key, int(pipe), result) for pipe, result in results.items()),
            )
