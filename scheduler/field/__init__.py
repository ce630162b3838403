"""A day in the field: pure functions of their arguments, a clock and a random source."""
