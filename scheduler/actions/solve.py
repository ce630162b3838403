"""`solve`: from the user's files to the active plan."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Unpack

from scheduler.actions.steps.planner import check_counts, read_planner
from scheduler.feedback import Feedback
from scheduler.inputs.fingerprints import fingerprint
from scheduler.model.network import Network
from scheduler.model.plan import Plan
from scheduler.model.recipe import Options, Recipe
from scheduler.store import networks, plans
from scheduler.store.database import open_store


def solve(
    network: str | Path,
    sensors: int,
    *,
    db: str | Path | None = None,
    feedback: Feedback | None = None,
    **options: Unpack[Options],
) -> Plan:
    """Solves the network for this many sensors. With `db`, stores it there as the active plan."""
    recipe = Recipe.from_options({"network": network, **options})
    path = None if db is None else Path(db)
    return make_plan(recipe, sensors, path, feedback or Feedback())[0]


def make_plan(
    recipe: Recipe, sensors: int, db: Path | None, feedback: Feedback, keep: bool = True
) -> tuple[Plan, Network]:
    """Reads the files and solves. `db` caches simulations and, with `keep`, takes the plan."""
    check_counts([sensors], recipe, least=1)
    # Taken before reading, so that a file saved in the meantime counts as changed.
    fingerprints = {path: fingerprint(path) for path in recipe.source.files}
    planner = read_planner(recipe, db, feedback)
    network = planner.arena.network
    if db is None or not keep:
        return planner.plan(sensors, recipe.settings), network
    with open_store(db, create=True) as store:
        plan = planner.plan(sensors, recipe.settings)
        with store.writing():
            number = networks.save(store, network)
            origin = plans.Origin(number, recipe, fingerprints, datetime.now(UTC))
            return plans.save(store, plan, origin).plan, network


def last_options(db: Path) -> tuple[Mapping[str, Any], int]:
    """The active plan's options and sensors, for a command that names no network."""
    with open_store(db) as store:
        number = plans.active_number(store)
        return plans.origin(store, number).recipe.options(), plans.sensors(store, number)
