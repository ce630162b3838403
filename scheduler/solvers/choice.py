"""Opening a backend, and moving from Gurobi to HiGHS when Gurobi's licence refuses."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_array

from scheduler.errors import how_to_install
from scheduler.feedback import Feedback
from scheduler.solvers.interface import Floats, LicenceError, Model, Program, Result, Solver


def open_gurobi() -> Solver:
    try:
        from scheduler.solvers.gurobi import GurobiSolver
    except (ImportError, OSError) as error:
        raise LicenceError(
            f"Gurobi cannot be loaded ({error}).",
            f"Use --solver highs, or get the package gurobipy. {how_to_install('gurobi')}",
        ) from error
    return GurobiSolver()


def open_highs() -> Solver:
    from scheduler.solvers.highs import HighsSolver

    return HighsSolver()


class AutoSolver(Solver):
    """Gurobi until its licence first refuses, and HiGHS from then on."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        try:
            self.backend = open_gurobi()
            self.name = self.backend.name
        except LicenceError as refusal:
            self.move_to_highs(refusal)

    def load(self, program: Program) -> Model:
        return _MovableModel(self, program)

    def move_to_highs(self, refusal: LicenceError) -> None:
        self._feedback.note(f"{refusal.cause} Solving with HiGHS instead.")
        self.backend = open_highs()
        self.name = self.backend.name


class _MovableModel(Model):
    """Keeps its program, so that HiGHS can take over one that outgrows the licence half-way."""

    def __init__(self, solver: AutoSolver, program: Program) -> None:
        self._solver = solver
        self._program = program
        self._loaded: dict[Solver, Model] = {}

    def add_columns(self, cost: Floats, columns: csc_array[np.float64]) -> None:
        self._program = self._program.with_columns(cost, columns)
        if model := self._loaded.get(self._solver.backend):
            model.add_columns(cost, columns)

    def solve(self, seconds: float) -> Result:
        try:
            return self._model().solve(seconds)
        except LicenceError as refusal:
            self._solver.move_to_highs(refusal)
            return self._model().solve(seconds)

    def _model(self) -> Model:
        backend = self._solver.backend
        if backend not in self._loaded:
            self._loaded = {backend: backend.load(self._program)}
        return self._loaded[backend]
