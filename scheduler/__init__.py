"""Randomised sensor placement for water and power networks."""
