"""`export`: the database's contents for other programs."""

import json
from collections.abc import Iterator
from datetime import date

from scheduler.game.arena import Arena
from scheduler.output import Export, exports, geojson, order_exports
from scheduler.store import days, networks, plans
from scheduler.store.database import Store


def export(store: Store, what: Export, first: date, last: date) -> str:
    """The text of one export. The dates select the days whose orders are listed."""
    if what == "orders":
        plans.active_number(store)
        return exports.to_csv(_order_rows(store, first, last))
    active = plans.active(store)
    if what == "plan":
        return json.dumps(exports.plan_document(active.plan), indent=2) + "\n"
    network = networks.load(store, active.origin.network)
    if what == "map":
        return json.dumps(geojson.feature_collection(Arena(network), active.plan)) + "\n"
    return exports.to_csv(
        (exports.level_rows if what == "levels" else exports.coverage_rows)(network)
    )


def _order_rows(store: Store, first: date, last: date) -> Iterator[exports.Row]:
    yield order_exports.ORDER_COLUMNS
    for day in days.between(store, first, last):
        sites = days.sites_of(store, day)
        for order in day.orders:
            yield order_exports.order_row(day, order, sites)
