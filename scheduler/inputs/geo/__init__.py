"""Positions, and the coordinate systems that they come in."""
