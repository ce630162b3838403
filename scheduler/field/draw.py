"""The daily draw."""

from random import Random, SystemRandom

from scheduler.model.plan import Plan

SECURE_RANDOM: Random = SystemRandom()


def draw(plan: Plan, random: Random) -> tuple[str, ...]:
    """One placement, with the plan's probabilities and nothing else."""
    weights = [placement.probability for placement in plan.placements]
    return random.choices(plan.placements, weights)[0].sites
