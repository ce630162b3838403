"""Power grids under extended replay attacks, read from MATPOWER cases."""

from scheduler.inputs.power.grid import read_power

__all__ = ["read_power"]
