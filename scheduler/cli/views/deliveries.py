"""What was sent to whom."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from scheduler.cli.console import table

if TYPE_CHECKING:
    from scheduler.actions.send import Delivery


def delivery_documents(sent: Sequence["Delivery"]) -> list[dict[str, Any]]:
    return [
        vars(delivery)
        | {"date": str(delivery.date), "error": delivery.error and str(delivery.error)}
        for delivery in sent
    ]


def show_deliveries(sent: Sequence["Delivery"]) -> None:
    rows = [
        (str(d.date), d.crew, d.channel or "", str(d.revision or "test"), d.status) for d in sent
    ]
    table(["Date", "Crew", "By", ">Revision", "Delivery"], rows)
