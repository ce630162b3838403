"""`status`, `report` and `export`, which change nothing in the database."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scheduler.cli import console
from scheduler.cli.console import say
from scheduler.cli.settings import Desk, First, Json, Last
from scheduler.errors import InputError
from scheduler.output import Export, exports, words
from scheduler.output.files import check_output, write_whole
from scheduler.store import plans
from scheduler.store.database import Store, open_store

if TYPE_CHECKING:
    from scheduler.actions.status import Overview


def status(
    desk: Desk,
    date: Annotated[str | None, typer.Option(help="Show the sensors as this date ends.")] = None,
    json: Json = False,
) -> None:
    """Show the active plan, whether its files changed, where each sensor is, and what is open."""
    from scheduler.actions.status import overview

    now = desk.local_now()
    with open_store(desk.db) as store:
        state = overview(store, now, None if date is None else desk.day(date))
    if json:
        console.emit_json(_status_document(state))
        return
    plan, origin = state.active.plan, state.active.origin
    network = origin.recipe.source.network
    say(
        f"Plan {plan.id}: {words.counted(plan.sensors, 'sensor')} on {network},"
        f" solved {origin.created.astimezone(now.tzinfo):%Y-%m-%d %H:%M}",
        "bold",
    )
    for sentence in (words.gain(plan), words.cut_short(plan), words.blind_spots(plan.blind_spots)):
        if sentence:
            say(sentence)
    for change in state.changed_files.values():
        say(change, "yellow")
    if not state.changed_files:
        say("Its files are as they were when it was solved.")
    say()
    rows = [
        (
            sensor.name,
            sensor.site.label if sensor.site else "depot",
            f"{order.id}: {order.task.action}, {order.task.site}" if order else "",
        )
        for sensor in state.sensors
        for order in [sensor.next_order]
    ]
    console.table(["Sensor", f"Where ({state.as_of})", "Next order"], rows)
    say()
    per_day = [f"{number} on {when}" for when, number in reversed(state.open_orders.items())]
    if per_day:
        total = words.counted(sum(state.open_orders.values()), "open order")
        say(f"{total}: {words.listed(per_day)}.")
        say("An open order counts as done once its time has passed; `sched record` says otherwise.")
    else:
        say("No order is open.")


def _status_document(state: "Overview") -> dict[str, Any]:
    return {
        "plan": state.active.id,
        **exports.plan_summary(state.active.plan),
        "solved": state.active.origin.created.isoformat(timespec="seconds"),
        "changed_files": [str(path) for path in state.changed_files],
        "date": str(state.as_of),
        "whereabouts": [
            {
                "sensor": sensor.name,
                "site": sensor.site.id if sensor.site else None,
                "next_order": sensor.next_order.id if sensor.next_order else None,
            }
            for sensor in state.sensors
        ],
        "open_orders": {str(when): number for when, number in state.open_orders.items()},
    }


def report(
    desk: Desk,
    out: Annotated[Path, typer.Option(help="The HTML file to write.")] = Path("report.html"),
    first: First = None,
    last: Last = None,
    json: Json = False,
) -> None:
    """Write one HTML file on the plan and on what was really done. It shows no future day."""
    from scheduler.actions.report import gather
    from scheduler.output.report import render

    period = desk.period(first, last)
    with open_store(desk.db) as store, console.Terminal() as terminal:
        _check_out(store, out)
        facts = gather(store, period, desk.local_now().date(), terminal)
    write_whole(out, render(facts).encode("utf-8"))
    if json:
        flagged = [site.id for site in facts.audit.sites if site.flags]
        console.emit_json({"file": str(out), "flagged_sites": flagged})
    else:
        say(f"The report is in {out}. Open it in a browser, or print it from there.")


def export(
    desk: Desk,
    what: Annotated[Export, typer.Argument(help="plan is JSON, map GeoJSON, and the rest CSV.")],
    out: Annotated[Path | None, typer.Option(help="A file; else standard output.")] = None,
    first: First = None,
    last: Last = None,
) -> None:
    """Export the plan, coverage, levels, orders or map for other programs."""
    from scheduler.actions import export as exporting

    if what != "orders" and (first or last):
        raise InputError("--from and --to apply to `export orders` only.", "Leave them out.")
    with open_store(desk.db) as store:
        text = exporting.export(store, what, *desk.period(first, last))
        if out is not None:
            _check_out(store, out)
    if out is None:
        sys.stdout.buffer.write(text.encode("utf-8"))
        sys.stdout.buffer.flush()
        return
    # Excel reads a CSV file as UTF-8 only after a mark, which other programs can trip over.
    marked = what not in ("plan", "map") and not text.isascii()
    write_whole(out, text.encode("utf-8-sig" if marked else "utf-8"))
    console.remark("Note", "bold", f"Wrote {out}.")


def _check_out(store: Store, out: Path) -> None:
    inputs = plans.origin(store, plans.active_number(store)).recipe.source.files
    check_output(out, store.path, *inputs)
