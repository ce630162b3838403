"""Which junctions a contaminant from each pipe reaches, simulated with the EPANET engine."""

from scheduler.inputs.water.contamination.sets import contamination_sets

__all__ = ["contamination_sets"]
