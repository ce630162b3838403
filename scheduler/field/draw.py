"""The daily draw."""

from random import Random

from scheduler.plan import Plan


def draw(plan: Plan, random: Random) -> tuple[str, ...]:
    """One placement, with the plan's probabilities and nothing else."""
    weights = [placement.probability for placement in plan.placements]
    return random.choices(plan.placements, weights)[0].sites
