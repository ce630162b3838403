"""A large pool of placements that evolves towards the optimum without an LP solver.

This is column generation with both halves made cheap. The master is an augmented Lagrangian,
improved by a few gradient steps each round, so the attack moves smoothly where an LP's duals would
jump. Pricing moves a few sensors in each of many placements that the master already likes.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from scheduler.game.cover.coordination import comb
from scheduler.game.iterative.search import Mixture
from scheduler.game.iterative.swaps import move_sensors, unmonitored
from scheduler.game.model import Floats, Game, Indices, Mask
from scheduler.game.reduction import Part
from scheduler.game.simplex import nearest_distribution

Singles = NDArray[np.float32]

_SIZE = 800
_CELLS = 30_000_000
_NEWCOMERS = 0.15
_STARTING_ORDERS = 20
_GRADIENT_STEPS = 25
_PENALTY = 150.0
_ATTACK_STEP = 0.2
_MOVED_SENSORS = 0.1
_NOISE = 0.1


class Pool:
    """Placements on the open sites, their weights, and a running estimate of the best attack."""

    def __init__(
        self, game: Game, marginals: Floats, attack: Floats, rng: np.random.Generator
    ) -> None:
        self._game, self._rng = game, rng
        self._exposures = game.exposures.astype(np.float32)
        self._size = int(np.clip(_CELLS // max(game.monitors.shape), _STARTING_ORDERS, _SIZE))
        self._attack = attack.astype(np.float32)
        self._penalty = _PENALTY / int(max(np.count_nonzero(attack), np.count_nonzero(marginals)))
        self._curvature = 1.0
        self._open = Part.whole(game).keep(sites=marginals > 0)
        self._placements = self._sample(marginals[self._open.sites], attack > 0)
        self._missed = unmonitored(game, self._placements)
        self._weights = np.full(len(self._placements), 1 / len(self._placements), np.float32)

    @property
    def attack(self) -> Floats:
        attack = self._attack.astype(np.float64)
        attack /= attack.sum()
        return attack

    @property
    def open_sites(self) -> Mask:
        return np.isin(np.arange(self._game.site_count), self._open.sites)

    def open(self, sites: Indices) -> None:
        """Let sensors move to these sites too."""
        allowed = self.open_sites
        allowed[sites] = True
        self._open = Part.whole(self._game).keep(sites=allowed)

    def add(self, placements: Indices) -> None:
        """Take in placements on the open sites, with no weight as yet."""
        self._placements = np.concatenate([self._placements, placements])
        self._missed = np.concatenate([self._missed, unmonitored(self._game, placements)])
        self._weights = np.append(self._weights, np.zeros(len(placements), np.float32))

    def evolve(self) -> Mixture:
        """One round: reweigh, drop the lightest placements, and breed new ones from the rest."""
        pressure = self._reweigh()
        self._attack += _ATTACK_STEP * (pressure - self._attack)
        self._attack[self._attack < 1e-9] = 0
        kept = np.argsort(-self._weights, kind="stable")[: self._size]
        kept = kept[self._weights[kept] > 0]
        self._placements, self._missed = self._placements[kept], self._missed[kept]
        weights = self._weights[kept].astype(float)
        weights /= weights.sum()
        self._weights = weights.astype(np.float32)
        exposure = float((np.einsum("p,pc", weights, self._missed) * self._game.exposures).max())
        plan = Mixture(self._placements, weights, 1 - exposure)
        self.add(self.offspring(plan, pressure.astype(float), _NOISE))
        return plan

    def offspring(self, plan: Mixture, attack: Floats, noise: float) -> Indices:
        """Placements drawn from a plan on the open sites, each moved towards the attack."""
        parents = self._rng.choice(plan.placements, int(_NEWCOMERS * self._size), p=plan.weights)
        moves = max(math.ceil(_MOVED_SENSORS * parents.shape[1]), 3)
        parents = np.searchsorted(self._open.sites, parents)
        moved = move_sensors(self._open.game, parents, attack, moves, noise, self._rng)
        return self._open.sites[moved]

    def _sample(self, marginals: Floats, attacked: Mask) -> Indices:
        """Placements with these marginals that seldom monitor an attacked component twice.

        Systematic sampling seldom picks two sites that stand next to each other in its order.
        """
        monitors = self._open.game.monitors[attacked]
        neighbours = (monitors.T @ monitors).tocsr()
        teeth = max(self._size // (2 * _STARTING_ORDERS), 1)
        samples = []
        for _ in range(_STARTING_ORDERS):
            shuffle = self._rng.permutation(len(marginals))
            order = shuffle[reverse_cuthill_mckee(neighbours[shuffle][:, shuffle], True)]
            offsets = (np.arange(teeth) + self._rng.uniform(0.01, 0.99)) / teeth
            samples.append(comb(self._open.sites[order], marginals[order], offsets))
        return np.concatenate(samples)

    def _reweigh(self) -> Singles:
        """Accelerated projected gradient steps on the weights. Returns the attack they provoke."""
        # Centring removes the matrix's largest singular value, which would dictate tiny steps.
        losses = self._missed * self._exposures
        mean = losses.mean(axis=0)
        losses -= mean

        # `@` would hand these small products to BLAS threads, which crawl on a busy machine.
        def mix(weights: Singles) -> Singles:
            exposures: Singles = np.einsum("p,pc", weights, losses) + mean
            return exposures

        def provoked(exposures: Singles) -> Singles:
            return nearest_distribution(self._attack + self._penalty * exposures)

        weights = ahead = self._weights
        exposures = exposures_ahead = mix(weights)
        self._curvature = max(0.7 * self._curvature, 0.01)
        taken = 0
        for _ in range(_GRADIENT_STEPS):
            attack = provoked(exposures_ahead)
            stiffness = self._curvature * self._penalty
            trial = nearest_distribution(ahead - np.vecdot(losses, attack) / stiffness)
            reached = mix(trial)
            bend = (provoked(reached) - attack) @ (reached - exposures_ahead)
            if bend > stiffness * np.square(trial - ahead).sum() + 1e-12:
                self._curvature *= 1.6
                continue
            momentum = taken / (taken + 3)
            ahead = trial + momentum * (trial - weights)
            exposures_ahead = reached + momentum * (reached - exposures)
            weights, exposures, taken = trial, reached, taken + 1
        self._weights = weights
        return provoked(exposures)
