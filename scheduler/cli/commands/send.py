"""`send`."""

from scheduler.cli import console
from scheduler.cli.sending import deliver, raise_failures
from scheduler.cli.settings import Crews, Date, Desk, Json, Printing
from scheduler.cli.views import deliveries
from scheduler.store.database import open_store


def send(
    desk: Desk, printing: Printing, date: Date = None, crews: Crews = None, json: Json = False
) -> None:
    """Deliver each crew's orders by e-mail or CalDAV. What has been delivered is not sent again."""
    from scheduler.actions.steps.settle import issued_day

    with open_store(desk.db) as store:
        day = issued_day(store, desk.day(date))
        sent = deliver(store, [day], crews, desk, printing, console.Terminal())
    if json:
        console.emit_json({"deliveries": deliveries.delivery_documents(sent)})
    else:
        deliveries.show_deliveries(sent)
    raise_failures(sent)
