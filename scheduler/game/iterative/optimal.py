"""The `optimal` method: a pool of placements gets close, and column generation finishes."""

from __future__ import annotations

import numpy as np

from scheduler.game.iterative.colgen import generate_columns
from scheduler.game.iterative.pool import Pool
from scheduler.game.iterative.search import Mixture, Search
from scheduler.game.iterative.thinning import thin
from scheduler.game.model import Floats, Indices
from scheduler.game.response import best_response

_ROUNDS_PER_CHECK = 30
# A stretch of work that leaves more than this share of the gap has stalled.
_STALLED = 0.9
_PATIENCE = 4
# The LP master's columns are dense, so it is quick only with few components.
_FEW_COMPONENTS = 200
_SITE_GROWTH = 0.1


def optimise(search: Search, marginals: Floats | None) -> bool:
    """Improve the search's plan to the gap, from the LP's marginals; False if time ran out."""
    if search.reached_gap:
        return True
    start = search.plan
    pool = Pool(
        search.game,
        _starting_marginals(search, marginals),
        search.bound.attack,
        np.random.default_rng(0),
    )
    _evolve(search, pool)
    if search.plan is not start:
        search.report("Simplifying the plan")
        search.plan = thin(search.game, search.plan)
    if search.reached_gap or search.deadline.passed:
        return search.reached_gap

    def propose(plan: Mixture, attack: Floats) -> Indices:
        pool.open(plan.placements.ravel())
        return pool.offspring(plan, attack, noise=1e-6)

    return generate_columns(search, propose)


def _starting_marginals(search: Search, marginals: Floats | None) -> Floats:
    """The LP's marginals with any sensors that it leaves over spread out; else the plan's."""
    planned = search.plan.strategy().marginals(search.game.site_count)
    if marginals is None:
        return planned
    marginals = np.where(marginals > 1e-9, marginals, 0.0)
    room = (1 - marginals) * (marginals > 0)
    missing = search.sensors - marginals.sum()
    if missing >= room.sum():
        room = (1 - marginals) * (marginals + planned > 0)
    filled: Floats = marginals + missing * room / max(room.sum(), 1e-12)
    return filled


def _evolve(search: Search, pool: Pool) -> None:
    """Run the pool until the gap is reached or stops closing, opening sites only as needed."""
    game = search.game
    # The rest of the time is for thinning.
    deadline = search.deadline.share(0.97)
    patience = 1 if game.component_count <= _FEW_COMPONENTS else _PATIENCE
    best, gaps = 0.0, [np.inf] * patience
    while True:
        before = best
        for _ in range(_ROUNDS_PER_CHECK):
            if deadline.passed or search.reached_gap:
                return
            plan = pool.evolve()
            best = max(best, plan.guarantee)
            search.offer(plan)
            search.report("Improving the plan")
        if search.bound.level - best < _STALLED * (search.bound.level - before):
            continue
        response, bound = best_response(
            game, search.sensors, pool.attack, search.solver, deadline.share(0.25), pool.open_sites
        )
        search.tighten(bound)
        gaps.append(search.bound.level - best)
        if patience == 1 or gaps[-1] > _STALLED * gaps[-1 - patience]:
            return
        promise = game.gains(pool.attack * game.exposures) * ~pool.open_sites
        pool.open(np.argsort(-promise)[: int(_SITE_GROWTH * pool.open_sites.sum()) + 1])
        if response is not None:
            pool.open(response)
            pool.add(response[None, :])
