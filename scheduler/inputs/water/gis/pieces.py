"""The pieces that a layer's mains fall into, and the breaks between them."""

from contextlib import suppress

import numpy as np

from scheduler.feedback import Feedback
from scheduler.inputs.water.gis.lines import CrowdedError, Joins, Lines, least
from scheduler.inputs.water.gis.mains import Mains
from scheduler.inputs.water.pipework import Floats, Indices, groups
from scheduler.model.network import Flaw
from scheduler.model.source import MOST_SNAP_METRES

_WIDER = (3, 10)


def survey(mains: Mains, snap: float, feedback: Feedback) -> tuple[Indices, tuple[Flaw, ...]]:
    """Each line's piece, from 1 for the longest, and the breaks. Says what would join them."""
    lines, pipework = mains.lines, mains.stretches.pipework
    one, other = pipework.joins
    pieces = _by_length(groups(len(lines.metres), one.line, other.line), lines.metres)
    count, total = int(pieces.max()) + 1, lines.metres.sum()
    found = f"{mains.layer.label}: the mains, {total / 1000:,.1f} km in all, are in "
    if count == 1:
        feedback.note(f"{found}one piece.")
        return pieces + 1, ()

    wider = sorted({min(max(snap, 1) * factor, MOST_SNAP_METRES) for factor in _WIDER})
    near = Joins(one, other, one.metres).take(np.arange(0))
    with suppress(CrowdedError):
        near = lines.joins(wider[-1], pieces)
    ends = pieces[near.one.line], pieces[near.other.line]
    joined = [groups(count, *(end[near.gaps <= gap + 1e-6] for end in ends)) for gap in wider]
    left = [int(labels.max()) + 1 for labels in joined]
    gains = [
        f"--snap {gap:g}m would leave {fewer:,}"
        for gap, fewer, before in zip(wider, left, [count, *left], strict=False)
        if fewer < before
    ]
    share = np.floor(1000 * lines.metres[pieces == 0].sum() / total) / 10
    advice = f"{', and '.join(gains)}. " if gains else ""
    (feedback.warn if gains else feedback.note)(
        f"{found}{count:,} pieces at --snap {snap:g}m, and the longest holds {share:g}% of them. "
        f"{advice}`sched report` and `sched export map` show the breaks."
    )
    narrowest = near.take(least(np.minimum(*ends) * count + np.maximum(*ends), near.gaps))
    breaks = Joins.of(narrowest, _to_islands(lines, joined[-1][pieces], joined[-1][0]))
    breaks = breaks.take(np.argsort(breaks.gaps, kind="stable"))
    lonlat = mains.plane.projection.to_lonlat(mains.points_at(breaks.one))
    ids = pipework.ids
    rows = zip(
        breaks.one.line, breaks.other.line, breaks.gaps.tolist(), lonlat.tolist(), strict=True
    )
    return pieces + 1, tuple(
        Flaw("break", ids[a], ids[b], round(gap, 2), *at) for a, b, gap, at in rows
    )


def _by_length(labels: Indices, metres: Floats) -> Indices:
    return np.argsort(np.argsort(-np.bincount(labels, metres), kind="stable"))[labels]


def _to_islands(lines: Lines, islands: Indices, mainland: int) -> Joins:
    """For each group of lines that no wider snap would join on, its end nearest to the rest."""
    ends = lines.ends[islands[lines.line[lines.ends]] != mainland]
    spots, gaps = lines.nearest(lines.points[ends], islands == mainland)
    return Joins(lines.spots(ends), spots, gaps).take(least(islands[lines.line[ends]], gaps))
