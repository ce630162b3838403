"""Which junctions a contaminant from each pipe reaches, simulated with the EPANET engine."""

from scheduler.networks.contamination.sets import contamination_sets

__all__ = ["contamination_sets"]
