"""Sending days with the settings in force, and the exit status that follows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from scheduler.cli import console
from scheduler.cli.settings import Desk, Printing, read_crews, transport
from scheduler.errors import InputError, SchedError
from scheduler.field.orders import Day
from scheduler.store.database import Store

if TYPE_CHECKING:
    from scheduler.actions.send import Delivery


def deliver(
    store: Store,
    days: Sequence[Day],
    crews: str | None,
    desk: Desk,
    printing: Printing,
    terminal: console.Terminal,
) -> list["Delivery"]:
    sent = []
    with terminal:
        for day in days:
            from scheduler.actions.send import Courier

            contacts = read_crews(crews or day.roster.crews_file or "1", terminal)
            courier = Courier(store, contacts, transport(), printing.paper, desk.now(), terminal)
            sent += courier.deliver(day.date)
    return sent


def raise_failures(sent: Sequence["Delivery"]) -> None:
    failed = [delivery for delivery in sent if delivery.error]
    for delivery in failed:
        console.fail(f"{delivery.crew}, {delivery.date}: {delivery.error}")
    if failed:
        # When a setting is all that is wrong, and nothing went out, it is a usage error.
        misused = all(isinstance(delivery.error, InputError) for delivery in sent)
        console.remark("Note", "bold", "`sched send` retries only what has not been delivered.")
        raise typer.Exit((InputError if misused else SchedError).exit_status)
