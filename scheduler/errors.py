"""The errors that users see. Each says what went wrong and what to do about it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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


def how_to_install(extra: str) -> str:
    return f'Install it from the project\'s folder with pip install ".[{extra}]" (docs/install.md).'


@contextmanager
def needing(package: str, extra: str, feature: str) -> Iterator[None]:
    """Goes round the import of a package that not every computer has."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{feature} needs the package {package}, which cannot be loaded: {error}.",
            how_to_install(extra),
        ) from error


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, with a trailing space; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"Did you mean '{by_folded[near[0]]}'? " if near else ""
