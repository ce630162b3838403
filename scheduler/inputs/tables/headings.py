"""The headings that `--column` names, which overrule the usual ones in tables and layers."""

from collections.abc import Collection, Iterable

from scheduler.errors import InputError, did_you_mean
from scheduler.inputs.tables.cells import fold

CHOSEN = 9


class Headings:
    """A chosen heading holds in each file that has it, since files may head one thing differently.

    So only when all files are read can `check` tell that one was misspelt. An empty heading says
    that no file has such a column.
    """

    def __init__(self, chosen: Iterable[tuple[str, str]] = ()) -> None:
        self._chosen: dict[str, dict[str, str]] = {}
        for name, heading in chosen:
            self._chosen.setdefault(name, {})[fold(heading)] = heading
        self._seen: dict[str, set[str]] = {name: set() for name in self._chosen}

    def rank(self, name: str, heading: str, usual: int, among: Collection[str]) -> int:
        """How surely `heading` names the column `name`, in a file that holds those `among`."""
        if not self._chosen:
            return usual
        folded, own = fold(heading), self._chosen.get(name, {})
        if own and len(self._seen[name]) < 2000:
            self._seen[name].add(heading)
        if folded and folded in own:
            return CHOSEN
        taken = any(folded in self._chosen.get(other, ()) for other in among)
        return 0 if taken or "" in own else usual

    def check(self) -> None:
        """Refuses a chosen heading that none of the files had."""
        for name, headings in self._chosen.items():
            seen = self._seen[name]
            for folded, heading in headings.items():
                if folded and folded not in map(fold, seen):
                    raise InputError(
                        f"--column {name}={heading}: no file that could hold the {name} has a "
                        f"column '{heading}'.",
                        f"{did_you_mean(heading, sorted(seen))}Correct it, or leave it out.",
                    )
