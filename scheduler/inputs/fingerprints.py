"""Tells whether the files behind a plan are still the ones it was solved from."""

import hashlib
from collections.abc import Mapping
from pathlib import Path


def fingerprint(path: Path) -> str:
    """A hash of the file's content; empty when it is not a file that can be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def changed_files(fingerprints: Mapping[Path, str]) -> dict[Path, str]:
    """The files that differ from their fingerprint, each with a sentence that says so."""
    current = {path: fingerprint(path) for path in fingerprints}
    return {
        path: f"{path} has changed since the plan was solved. Run `sched solve` to update the plan."
        if digest
        else f"{path} is missing. The plan still works from its stored copy."
        for path, digest in current.items()
        if digest != fingerprints[path]
    }
