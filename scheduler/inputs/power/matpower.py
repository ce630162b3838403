"""The buses, generators and branches of a MATPOWER case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.power.matlab import evaluate, matrix_rows
from scheduler.inputs.power.script import COLUMNS, SAVE_AS_DATA, CaseScript
from scheduler.inputs.tables.text import read_text

_ISOLATED = 4
_LIMITS = ("PMAX", "PMIN")
_CORRECT_IT = "Correct the row, or save the case again from MATPOWER."


@dataclass(frozen=True)
class Bus:
    name: str
    has_demand: bool
    isolated: bool


@dataclass(frozen=True)
class Case:
    """Buses by number, and what is in service: the buses that generate, and the branches.

    `demand_changed_at` is a line of code that may change which buses have demand.
    """

    buses: dict[str, Bus]
    generating: frozenset[str]
    branches: tuple[tuple[str, str], ...]
    demand_changed_at: int | None


def read_case(path: Path, feedback: Feedback) -> Case:
    script = CaseScript(path)
    script.read(read_text(path, feedback))
    buses = _buses(script, feedback)
    generating = set()
    for (bus,), limits in _in_service(script, buses, "gen", ("GEN_BUS", "GEN_STATUS"), _LIMITS):
        # MATPOWER's `isload`: a load that can be dispatched is a generator that can only draw.
        if len(limits) == len(_LIMITS) and limits[0] == 0 and limits[1] < 0:
            buses[bus] = replace(buses[bus], has_demand=True)
        else:
            generating.add(bus)
    branches = _in_service(script, buses, "branch", ("F_BUS", "T_BUS", "BR_STATUS"))
    case = Case(
        buses,
        frozenset(generating),
        tuple((start, end) for (start, end), _ in branches),
        script.demand_changed_at,
    )
    if script.not_run_at:
        feedback.warn(
            f"{path}, row {script.not_run_at}: This command was not run, so any change that it "
            f"makes to the grid is missing. {SAVE_AS_DATA}"
        )
    return case


def _buses(script: CaseScript, feedback: Feedback) -> dict[str, Bus]:
    rows = list(_rows(script, "bus", ("BUS_I", "BUS_TYPE", "PD")))
    if not rows:
        raise InputError("The case has no buses.", "Check that it is the right file.", script.path)
    names = script.bus_names
    if names and len(names) != len(rows):
        feedback.warn(
            f"{script.path}: The case has {len(names)} bus names for {len(rows)} buses, so the "
            "names are not used."
        )
        names = ()
    buses: dict[str, Bus] = {}
    for position, (line, (number, kind, demand)) in enumerate(rows):
        bus = _bus_number(number, script.path, line)
        if bus in buses:
            raise InputError(f"Bus {bus} is listed twice.", _CORRECT_IT, script.path, line)
        name = " ".join(names[position].split()) if names else ""
        buses[bus] = Bus(name, demand != 0, kind == _ISOLATED)
    return buses


def _in_service(
    script: CaseScript,
    buses: Mapping[str, Bus],
    table: str,
    columns: Sequence[str],
    optional: Sequence[str] = (),
) -> Iterator[tuple[list[str], list[float]]]:
    """Each working row's buses and `optional` values. Nothing works at an isolated bus."""
    for line, values in _rows(script, table, columns, optional):
        *numbers, status = values[: len(columns)]
        ends = [_bus_number(number, script.path, line) for number in numbers]
        for bus in ends:
            if bus not in buses:
                cause = f"This row of the {table} matrix names bus {bus}, which the case lacks."
                raise InputError(cause, _CORRECT_IT, script.path, line)
        if status > 0 and not any(buses[bus].isolated for bus in ends):
            yield ends, values[len(columns) :]


def _bus_number(number: float, path: Path, line: int) -> str:
    if number < 0 or not number.is_integer():
        raise InputError(f"{number:g} is not a bus number.", _CORRECT_IT, path, line)
    return str(int(number))


def _rows(
    script: CaseScript, table: str, columns: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[int, list[float]]]:
    """Each row's line and its values in the named columns, of which it may lack the `optional`."""
    if table not in script.tables:
        raise InputError(
            f"The file has no {table} matrix (mpc.{table} = [...]).",
            f"Check that it is a MATPOWER case. If it builds on another: {SAVE_AS_DATA}",
            script.path,
        )
    statement, variables = script.tables[table]
    positions = {column: COLUMNS[table].split().index(column) for column in (*columns, *optional)}
    needed = positions[columns[-1]] + 1
    width = 0
    for line, cells in matrix_rows(statement):
        width = width or max(len(cells), needed)
        if len(cells) != width:
            cause = f"This row of the {table} matrix has {len(cells)} values in place of {width}."
            raise InputError(cause, _CORRECT_IT, script.path, line)
        # A range or a call such as zeros(1, 3) fills several columns and shifts those after it.
        leading = "".join(cells[: max(positions.values()) + 1])
        if ":" in leading or "," in leading:
            cause = f"Code fills some columns of this row of the {table} matrix."
            raise InputError(cause, SAVE_AS_DATA, script.path, line)
        values = []
        for column, position in positions.items():
            if position >= width:
                break
            value = evaluate(cells[position], variables)
            if value is None:
                cause = f"'{cells[position][:40]}' in column {column} is not a number."
                raise InputError(cause, _CORRECT_IT, script.path, line)
            values.append(value)
        yield line, values
