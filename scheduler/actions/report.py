"""`report`: gathers its facts from the database alone."""

from dataclasses import replace
from datetime import date

import numpy as np

from scheduler.actions.steps.planner import Planner, room_for
from scheduler.errors import SchedError
from scheduler.feedback import Feedback
from scheduler.field.audit import audit, orders_by_crew, real_guarantee
from scheduler.game.arena import Arena
from scheduler.model.settings import Method, Settings
from scheduler.output.report import Facts, Previous
from scheduler.store import days, networks, plans
from scheduler.store.database import Store

SECONDS_PER_COMPARISON = 6.0


def gather(store: Store, period: tuple[date, date], today: date, feedback: Feedback) -> Facts:
    """No day after `today` is read. Today's sites are still a secret, so they are left out of the
    figures per site unless the period names today as its end.
    """
    active = plans.active(store)
    plan, recipe = active.plan, active.origin.recipe
    planner = Planner(networks.load(store, active.origin.network), recipe.solver, feedback)
    arena = planner.arena
    limit = min(recipe.settings.time_limit, SECONDS_PER_COMPARISON)
    fixed = planner.plan(plan.sensors, Settings(max_sites=plan.sensors, time_limit=limit))
    one_more = None
    if plan.guarantee < 1:
        method: Method = "cover" if plan.method == "cover" else "optimal"
        settings = Settings(method, recipe.settings.max_sites, limit)
        one_more = planner.plan(plan.sensors + 1, room_for(settings, plan.sensors + 1))

    first, last = period[0], min(period[1], today)
    if today < period[1] < date.max:
        feedback.note(f"The audit ends on {today}: the report never shows a future day.")
    issued = list(days.between(store, first, last))
    secret = today if period[1] != today else None
    shown = [day for day in issued if day.date != secret]
    before = plans.newest(store, before=active.id)
    others = {before, *(day.plan for day in shown)} - {active.id}
    loaded = {n: _undamaged(store, n, feedback) for n in others if n} | {active.id: active}
    planned = {number: stored.plan.frequencies for number, stored in loaded.items() if stored}
    findings = audit([day for day in shown if day.plan in planned], planned)
    kept = {site.id: site.kept for site in findings.sites}
    rates = np.array([kept.get(site, 1.0) for site in arena.site_ids])
    return Facts(
        plan=plan,
        arena=arena,
        network_name=recipe.source.network.name,
        solved=active.origin.created.date(),
        written=today,
        fixed=fixed,
        one_more=one_more,
        previous=_previous(store, active, loaded[before] if before else None, arena),
        period=(issued[0].date, issued[-1].date) if issued else None,
        today_withheld=len(shown) < len(issued),
        crews=orders_by_crew(issued),
        audit=findings,
        real_guarantee=real_guarantee(arena.game, arena.strategy(plan), rates),
        amendments=[
            replace(amendment, changes=()) if amendment.date == secret else amendment
            for amendment in days.amendments(store, first, last)
        ],
    )


def _undamaged(store: Store, number: int, feedback: Feedback) -> plans.StoredPlan | None:
    try:
        return plans.load(store, number)
    except SchedError as error:
        feedback.warn(f"{error.cause} The report's figures per site leave it out.")
        return None


def _previous(
    store: Store, active: plans.StoredPlan, earlier: plans.StoredPlan | None, arena: Arena
) -> Previous | None:
    if earlier is None:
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
