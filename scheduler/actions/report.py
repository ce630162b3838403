"""`report`: gathers its facts from the database alone."""

from datetime import date, datetime

from scheduler.actions.steps.planner import Planner, room_for
from scheduler.actions.steps.review import review
from scheduler.actions.steps.situation import Situation
from scheduler.errors import SchedError
from scheduler.feedback import Feedback
from scheduler.game.arena import Arena
from scheduler.model.settings import Settings
from scheduler.output.report import Facts, Previous
from scheduler.store import facts, networks
from scheduler.store.database import Store

SECONDS_PER_COMPARISON = 6.0


def gather(store: Store, period: tuple[date, date], now: datetime, feedback: Feedback) -> Facts:
    """No day after `now` is read. Where the sensors stand is a secret, and left out, unless the
    period names today as its end.
    """
    situation, today = Situation(store, now), now.date()
    active = situation.active
    plan, recipe = active.plan, active.origin.recipe
    planner = Planner(networks.load(store, active.origin.network), recipe.solver, feedback)
    limit = min(recipe.settings.time_limit, SECONDS_PER_COMPARISON)
    fixed = planner.plan(
        plan.sensors, Settings(max_sites=plan.sensors, time_limit=limit), sighting=False
    )
    one_more = None
    if plan.guarantee < 1:
        quick = recipe.settings.method in ("cover", "spread")
        settings = Settings(
            recipe.settings.method if quick else "optimal", recipe.settings.max_sites, limit
        )
        one_more = planner.plan(
            plan.sensors + 1, room_for(settings, plan.sensors + 1), sighting=False
        )

    if today < period[1] < date.max:
        feedback.note(f"The audit ends on {today}: the report never shows a future day.")
    reviewed = review(situation, period[0], min(period[1], today), period[1] == today, feedback)
    if reviewed and reviewed.revealing:
        feedback.warn(
            "As --to names today, the report shows where the sensors stand. Guard it like"
            " the orders."
        )
    return Facts(
        plan=plan,
        arena=planner.arena,
        network_name=recipe.source.network.name,
        solved=active.origin.created.astimezone(now.tzinfo).date(),
        written=today,
        fixed=fixed,
        one_more=one_more,
        previous=_previous(situation, planner.arena, feedback),
        review=reviewed,
    )


def _previous(situation: Situation, arena: Arena, feedback: Feedback) -> Previous | None:
    store, active = situation.store, situation.active
    if not (before := facts.activations(store)[:-1]):
        return None
    try:
        earlier = situation.variant(before[-1]).stored
    except SchedError as error:
        feedback.warn(f"{error.cause} The report cannot compare it with the active plan.")
        return None
    old, new = networks.load(store, earlier.origin.network), arena.network
    old_levels, new_levels = (
        dict(zip(network.components, network.levels.tolist(), strict=True))
        for network in (old, new)
    )
    old_options, new_options = (
        {
            name: getattr(value, "name", value)
            for name, value in stored.origin.recipe.options().items()
        }
        for stored in (earlier, active)
    )
    return Previous(
        plan=earlier.plan,
        added=[name for name in new_levels if name not in old_levels],
        removed=[name for name in old_levels if name not in new_levels],
        relevelled=[
            name for name, level in new_levels.items() if old_levels.get(name, level) != level
        ],
        options={
            name: (old_options[name], value)
            for name, value in new_options.items()
            if old_options[name] != value and name not in ("jobs", "cluster", "solver")
        },
    )
