"""The broad phase: when the boxes that two items sweep come near each other."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Array, Indices
from .scene import NO_ARM, CheckedScene, box_gaps

_STEP_TRAVEL = 0.15
"""Metres that the bound on the fastest point's travel grows by in one step."""
_STEPS_PER_CHUNK = 96
_MOST_STEPS = 200_000

PairFilter = Callable[[Indices, Indices], NDArray[np.bool_]]


def _step_edges(scene: CheckedScene, end: float) -> Array:
    """Times from 0 to `end`, close together where an arm moves fast."""
    knots = np.unique(np.concatenate([[0, end], *(motion.trajectory.times for motion in scene.motions)]))
    fastest = np.zeros(len(knots) - 1)
    for k, motion in enumerate(scene.motions):
        levers = scene.levers[scene.arm == k, : len(motion.arm.joints)].max(0, initial=0)
        travel = np.interp(knots, motion.trajectory.times, motion.integrals[:, 0] @ levers)
        fastest = np.maximum(fastest, np.diff(travel))
    total = np.concatenate([[0], np.cumsum(fastest)])
    marks = np.linspace(0, total[-1], min(int(total[-1] / _STEP_TRAVEL), _MOST_STEPS) + 2)[1:-1]
    return np.concatenate([[0], np.interp(marks, total, knots), [end]])


def swept_boxes(scene: CheckedScene, items: Indices, edges: Array) -> Array:
    """(items, steps, 6): a box around all that an item passes through in each step."""
    times = np.broadcast_to(edges, (len(items), len(edges)))
    boxes = scene.boxes(items, scene.poses(items, times))
    return np.maximum(boxes[:, :-1], boxes[:, 1:]) + scene.bounds(items, times)[1][..., None]


def _near_steps(
    scene: CheckedScene, edges: Array, steps: Indices, wanted: PairFilter, gaps: tuple[float, float], lag: float
) -> Indices:
    """Rows of (moving item, other item, step) for the boxes that are near in a chunk of steps."""
    clearance, padding = gaps
    first = np.clip(np.searchsorted(edges, edges[steps] - lag, "right") - 1, 0, steps)
    last = np.clip(np.searchsorted(edges, edges[steps + 1] + lag) - 1, steps, len(edges) - 2)
    alive = (scene.life[:, 0] <= edges[steps[-1] + 1] + lag) & (scene.life[:, 1] >= edges[steps[0]] - lag)
    moving, resting = np.flatnonzero(alive & (scene.arm != NO_ARM)), np.flatnonzero(alive & (scene.arm == NO_ARM))
    swept = swept_boxes(scene, moving, edges[first[0] : last[-1] + 2])
    own = swept[:, steps - first[0]]
    shifted = own.copy()
    for offset in range((last - first).max() + 1 if lag else 0):
        np.maximum(shifted, swept[:, np.minimum(first + offset, last) - first[0]], out=shifted)
    fixed = scene.boxes(resting, scene.local[resting, None])
    arms, later, whole = scene.arm[moving], moving[:, None] < moving, own.max(1)[:, None]
    rows = []
    for others, boxes, chosen, reach in (
        (resting, fixed, True, padding),
        (moving, own, later & (arms[:, None] == arms), 0.0),
        (moving, shifted, later & (arms[:, None] != arms), clearance),
    ):
        reach += 1e-4  # touching a mesh counts
        a, b = np.nonzero(chosen & (box_gaps(whole, boxes.max(1)[None]) < reach))
        keep = wanted(moving[a], others[b])
        a, b = a[keep], b[keep]
        pair, step = np.nonzero(box_gaps(own[a], boxes[b]) < reach)
        rows.append(np.column_stack([moving[a[pair]], others[b[pair]], steps[step]]))
    return np.concatenate(rows)


def near_spans(
    scene: CheckedScene, end: float, wanted: PairFilter, clearance: float, lag: float, padding: float = 0.0
) -> tuple[Indices, Array]:
    """Pairs of items (n, 2), of which the first moves, and spans of its time (n, 2). All else is clear."""
    edges = _step_edges(scene, end)
    chunks = np.split(np.arange(len(edges) - 1), range(_STEPS_PER_CHUNK, len(edges) - 1, _STEPS_PER_CHUNK))
    rows = np.concatenate([_near_steps(scene, edges, steps, wanted, (clearance, padding), lag) for steps in chunks])
    rows = rows[np.lexsort(rows.T[::-1])]
    breaks = np.ones(len(rows) + 1, dtype=bool)
    breaks[1:-1] = (np.diff(rows, axis=0) != (0, 0, 1)).any(1)
    opening, closing = rows[breaks[:-1]], rows[breaks[1:]]
    return opening[:, :2], np.column_stack([edges[opening[:, 2]], edges[closing[:, 2] + 1]])
