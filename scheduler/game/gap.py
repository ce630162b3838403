"""The distance between a guarantee and its bound."""

# Below this, a difference between guarantee and bound is the solvers' rounding.
PRECISION = 1e-8


def relative_gap(guarantee: float, bound: float) -> float:
    return 1 - guarantee / bound if bound > guarantee else 0.0


def within_gap(guarantee: float, bound: float, gap: float) -> bool:
    return relative_gap(guarantee, bound) <= gap or bound - guarantee <= PRECISION


def progress_label(step: str, guarantee: float, bound: float) -> str:
    gap = relative_gap(guarantee, bound)
    return f"{step}: guarantee {guarantee:.4f}, bound {bound:.4f}, gap {gap:.2%}"
