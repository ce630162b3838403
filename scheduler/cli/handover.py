"""What follows every change to the orders: publish, deliver, show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from scheduler.cli import console
from scheduler.cli.sending import deliver, raise_failures
from scheduler.cli.settings import Desk, Printing
from scheduler.field.orders import Day
from scheduler.store.database import Store, open_store

if TYPE_CHECKING:
    from scheduler.actions.send import Delivery


@dataclass(frozen=True)
class Handed:
    """The files of each day that was written out, and what was sent."""

    store: Store
    files: dict[date, list[Path]]
    sent: list["Delivery"]


def hand_over(
    desk: Desk,
    printing: Printing,
    act: Callable[[Store, console.Terminal], Sequence[Day]],
    show: Callable[[Sequence[Day], Handed], None],
    send: bool = False,
    crews: str | None = None,
) -> None:
    """`act` makes the change, and returns the days that the command is about."""
    from scheduler.actions.steps.publish import publish

    sent: list[Delivery] = []
    with open_store(desk.db) as store:
        with console.Terminal() as terminal:
            days = act(store, terminal)
            files = publish(store, [d.date for d in days], printing.out, printing.paper, terminal)
        # The orders stand by now, so they are shown even if they cannot be sent.
        try:
            sent = deliver(store, days if send else [], crews, desk, printing, terminal)
        finally:
            show(days, Handed(store, files, sent))
    raise_failures(sent)
