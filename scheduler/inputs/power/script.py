"""Finds the matrices of a MATPOWER case, and checks that its other code leaves them as written."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from scheduler.errors import InputError
from scheduler.inputs.power.matlab import Statement, evaluate, statements

SAVE_AS_DATA = "Load the case in MATPOWER and write it out with savecase, which leaves plain data."

# MATPOWER's names for the columns, in order.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
_STRUCTURE = {"BUS_I", "BUS_TYPE", "GEN_BUS", "GEN_STATUS", "F_BUS", "T_BUS", "BR_STATUS"}
_BLOCKS = {"if", "for", "parfor", "while", "switch", "try"}
_BLOCK_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_HARMLESS = {"else", "elseif", "case", "otherwise", "catch", "break", "continue", "return"}
_HARMLESS |= {"define_constants", "clear", "clc", "disp", "fprintf", "warning", "error"}
_ASSIGNS = re.compile(r"(?<![=<>~!])=(?!=)")


@dataclass
class CaseScript:
    """What a case file says without being run.

    `tables` holds each matrix's statement with the variables known at that point.
    `demand_changed_at` and `not_run_at` are the first lines of code whose effect is unknown.
    """

    path: Path
    tables: dict[str, tuple[Statement, dict[str, float]]] = field(default_factory=dict)
    bus_names: tuple[str, ...] = ()
    demand_changed_at: int | None = None
    not_run_at: int | None = None
    _case: str = "mpc"
    _variables: dict[str, float] = field(default_factory=dict)
    _depth: int = 0

    def read(self, text: str) -> None:
        for count, statement in enumerate(statements(text, self.path)):
            word = re.split(r"\W", statement.code.lstrip(), maxsplit=1)[0]
            if word == "function" and not count:
                # Version 1 of the format returns the matrices one by one, with no structure.
                result = re.match(r"\s*function\b[\s\[]*+(\w+)[\s\]]*+=", statement.code)
                self._case = result[1] if result else "" if "," in statement.code else "mpc"
            elif word == "function" or (word == "return" and not self._depth):
                return
            elif word in _BLOCK_ENDS:
                self._depth = max(0, self._depth - 1)
            else:
                self._depth += word in _BLOCKS
                # A loop and its body can share a statement, which then assigns twice.
                *targets, value = _ASSIGNS.split(statement.code, 0 if word in _BLOCKS else 1)
                if targets:
                    self._assign(statement, " ".join(targets), value.strip())
                elif self.tables and word not in _BLOCKS | _HARMLESS:
                    self.not_run_at = self.not_run_at or statement.line

    def _assign(self, statement: Statement, target: str, value: str) -> None:
        target = " ".join(target.split())
        prefix = f"{self._case}." if self._case else ""
        name = target.removeprefix(prefix) if target.startswith(prefix) else ""
        part = re.fullmatch(r"(bus|gen|branch) ?\((.*)\)", name)
        if name in COLUMNS and not self._depth and re.fullmatch(r"\[[^\[\]]*\]", value):
            self.tables[name] = statement, dict(self._variables)
        elif name == "bus_name":
            self.bus_names = statement.texts
        elif part:
            self._assign_part(statement, part[1], part[2], target, value)
        elif name in COLUMNS or (self.tables and self._replaces_tables(target)):
            raise self._refusal(statement)
        else:
            number = None if self._depth else evaluate(value, self._variables)
            for variable in re.findall(r"(?<![.\w])\w+", target):
                self._variables.pop(variable, None)
            if number is not None and target.isidentifier():
                self._variables[target] = number

    def _replaces_tables(self, target: str) -> bool:
        """Whether the target is the whole case, or one of its matrices in some unusual form."""
        outside_indices = re.sub(r"\([^()]*\)", "", target)
        tables = "(?:bus|gen|branch)"
        pattern = rf"{self._case}(?:\.{tables}|(?!\.\w))" if self._case else tables
        return bool(re.search(rf"(?<![.\w]){pattern}(?!\w)", outside_indices))

    def _assign_part(
        self, statement: Statement, table: str, indices: str, target: str, value: str
    ) -> None:
        columns = _named_columns(table, indices)
        if columns is None or columns & _STRUCTURE or re.fullmatch(r"\[\s*\]", value):
            raise self._refusal(statement)
        # A generator with a negative minimum may be a load.
        demands = "PD" in columns or ("PMIN" in columns and "-" in value)
        if demands and not self._rescales(target, value):
            self.demand_changed_at = self.demand_changed_at or statement.line

    def _rescales(self, target: str, value: str) -> bool:
        """Whether this is a change of units, which keeps every demand zero or not zero."""
        target, value = "".join(target.split()), "".join(value.split())
        scaled = re.fullmatch(r"\.?[*/]([\w.]+(?:[eE][+-]\d+)?)", value.removeprefix(target))
        factor = evaluate(scaled[1], self._variables) if scaled else None
        return factor is not None and 0 < abs(factor) < math.inf

    def _refusal(self, statement: Statement) -> InputError:
        return InputError(
            "Code on this line decides which buses, generators or branches are in the grid, and a "
            "case is read as data, never run.",
            SAVE_AS_DATA,
            self.path,
            statement.line,
        )


def _named_columns(table: str, indices: str) -> set[str] | None:
    """The columns in indices such as `:, [PD QD]` or `4, 11`; None when they can't be told."""
    last = re.search(r", ?(\w+|\[[\w ,]*\]) ?$", indices)
    if not last:
        return None
    names = COLUMNS[table].split()
    known = {str(number): name for number, name in enumerate(names, 1)} | {n: n for n in names}
    words = re.findall(r"\w+", last[1])
    return {known[word] for word in words} if known.keys() >= set(words) else None
