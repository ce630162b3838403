"""The errors that users see. Each says what went wrong and what to do about it."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class SchedError(Exception):
    """A failure that is not the input's fault, such as a full disk. Exit status 1."""

    exit_status = 1

    def __init__(
        self, cause: str, remedy: str = "", file: Path | str | None = None, row: int | None = None
    ) -> None:
        # Passing every argument up keeps the error picklable, so it survives a worker process.
        super().__init__(cause, remedy, file, row)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.row = row

    def __str__(self) -> str:
        place = [str(self.file)] if self.file else []
        if self.row is not None:
            place.append(f"row {self.row}")
        prefix = f"{', '.join(place)}: " if place else ""
        return f"{prefix}{self.cause} {self.remedy}".strip()


class InputError(SchedError):
    """A file or an option that cannot be used as it is. Exit status 2."""

    exit_status = 2


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, with a trailing space; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"Did you mean '{by_folded[near[0]]}'? " if near else ""
