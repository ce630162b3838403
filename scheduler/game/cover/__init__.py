"""The paper's method: the covering problem (C), then the coordination algorithm."""
