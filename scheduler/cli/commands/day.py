"""`today`, `amend`, `record` and `send`."""

import getpass
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from scheduler import limits
from scheduler.cli import console
from scheduler.cli.handover import Handed, hand_over
from scheduler.cli.settings import (
    Crews,
    Date,
    Desk,
    Json,
    Printing,
    Staffing,
)
from scheduler.cli.views import day as day_views
from scheduler.errors import InputError
from scheduler.field.orders import Day
from scheduler.output.words import counted
from scheduler.store.database import Store, open_store

Send = Annotated[bool, typer.Option("--send", help="Also deliver the orders to the crews.")]


def today(
    desk: Desk,
    printing: Printing,
    staffing: Staffing,
    date: Date = None,
    days: Annotated[int, typer.Option(help="How many days in a row to issue.")] = 1,
    send: Send = False,
    json: Json = False,
) -> None:
    """Draw the day if it has no draw yet, print its orders and write the crews' files."""
    from scheduler.actions.today import issue

    if not 1 <= days <= limits.DAYS:
        raise InputError(f"--days must be from 1 to {limits.DAYS}.", "Issue fewer days at once.")
    first = desk.day(date)
    dates = [first + timedelta(days=offset) for offset in range(days)]

    def act(store: Store, terminal: console.Terminal) -> list[Day]:
        roster = staffing.roster(desk.zone(), terminal)
        return list(filter(None, issue(store, dates, roster, desk.now(), terminal)))

    def show(issued: Sequence[Day], handed: Handed) -> None:
        day_views.report_days(handed.store, dates, issued, handed.files, handed.sent, json)

    hand_over(desk, printing, act, show, send, staffing.crews)


def amend(
    desk: Desk,
    printing: Printing,
    reason: Annotated[str, typer.Option(help="Why the day changes. It is logged.")],
    date: Date = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="SITE", help="Replace a site that cannot be used.")
    ] = None,
    sensors: Annotated[int | None, typer.Option(help="Draw again for this many sensors.")] = None,
    crew_off: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Hand a crew's stops to the others.")
    ] = None,
    redraw: Annotated[bool, typer.Option("--redraw", help="Draw a leaked day again.")] = False,
    by: Annotated[str | None, typer.Option(help="Who decided; else your login name.")] = None,
    send: Send = False,
    crews: Crews = None,
    json: Json = False,
) -> None:
    """Change an issued day, and see what the change costs in protection."""
    from scheduler.actions import amend as amending
    from scheduler.output.words import printable

    request = amending.Request(
        printable(reason),
        printable(by or _login_name()),
        tuple(close or ()),
        sensors,
        tuple(crew_off or ()),
        redraw,
    )
    when = desk.day(date)
    logged = []

    def act(store: Store, terminal: console.Terminal) -> list[Day]:
        day, amendment = amending.amend(store, when, request, desk.now(), terminal)
        logged.append(amendment)
        return [day]

    def show(days: Sequence[Day], it: Handed) -> None:
        day_views.report_days(it.store, [when], days, it.files, it.sent, json, logged[0])

    hand_over(desk, printing, act, show, send, crews)


def record(
    desk: Desk,
    printing: Printing,
    orders: Annotated[list[str] | None, typer.Argument(help="Order ids.")] = None,
    status: Annotated[Literal["done", "missed"] | None, typer.Option(help="The outcome.")] = None,
    note: Annotated[str, typer.Option(help="A reading, or why it was missed.")] = "",
    file: Annotated[
        Path | None, typer.Option("--from", help="A filled-in `sched export orders`.")
    ] = None,
    json: Json = False,
) -> None:
    """Record orders as done or missed. Later orders follow where the sensors really are."""
    from scheduler.actions import record as recording
    from scheduler.actions.steps.publish import publish
    from scheduler.inputs.outcomes import Outcome, read_outcomes
    from scheduler.output.words import printable

    with open_store(desk.db) as store, console.Terminal() as terminal:
        if file and not (orders or status or note):
            outcomes = read_outcomes(file, terminal)
        elif orders and status and not file:
            outcomes = [Outcome(printable(id_), status, printable(note), row=0) for id_ in orders]
        else:
            raise InputError(
                "Say what to record in one of two ways.",
                "Give order ids with --status done or --status missed, or give --from FILE alone.",
            )
        changed = recording.record(store, outcomes, desk.now(), terminal, file)
        revised = publish(store, [], printing.out, printing.paper, terminal)
    if json:
        recorded = [{"id": o.id, "status": o.status, "note": o.note} for o in changed]
        console.emit_json({"recorded": recorded, "revised_days": list(map(str, revised))})
        return
    done, missed = (sum(o.status == outcome for o in changed) for outcome in ("done", "missed"))
    console.say(f"Recorded {counted(len(changed), 'change')}: {done} done, {missed} missed.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
