"""The least distance between arms as a plan plays."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._model.geometry import Array, Indices
from .._model.plan import Plan
from .._model.task import Problem
from .mirror import Mirror, Offers, offered
from .scene import NO_ARM, CheckedScene, box_gaps
from .structure import read_runs

_EXACT_BAND = 0.03
"""Metres past the clearance in which a mesh counts as its true surface. Further off, its hull stands in for it."""
_TIMES_PER_CHUNK = 512

_CANDIDATE = np.dtype(
    [("time", np.int64), ("item", np.int64, 2), ("solid", np.int64, 2), ("bound", float), ("measured", bool)]
)


def _candidates(scene: CheckedScene, exempt: NDArray[np.bool_], items: Indices, boxes: Array, cap: float) -> np.ndarray:
    """Each two of `items`, of different arms, at each time at which their boxes are within `cap`."""
    arms = [np.flatnonzero(scene.arm[items] == arm) for arm in np.unique(scene.arm[items])]
    found = [np.zeros(0, _CANDIDATE)]
    for (these, around_these), (those, around_those) in combinations([(own, boxes[own].max(0)) for own in arms], 2):
        near = np.flatnonzero(box_gaps(around_these, around_those) < cap)
        gaps = box_gaps(boxes[np.ix_(these, near)][:, None], boxes[np.ix_(those, near)][None])
        checked = ~exempt[np.ix_(scene.body[items[these]], scene.body[items[those]])]
        a, b, time = np.nonzero((gaps < cap) & checked[..., None])
        rows = np.zeros(len(time), _CANDIDATE)
        rows["time"], rows["item"], rows["bound"] = near[time], np.column_stack([these[a], those[b]]), gaps[a, b, time]
        rows["solid"] = scene.solid[items[rows["item"]]]
        found.append(rows)
    return np.concatenate(found)


def _closest(
    scene: CheckedScene, exempt: NDArray[np.bool_], offers: Offers, times: Array, cap: float, exact: float
) -> tuple[Array, Indices]:
    """Branch and bound for all times at once. Each round measures, splits or settles each time's lowest bounds."""
    items = np.flatnonzero(
        (scene.arm != NO_ARM) & (scene.life[:, 0] <= times.max()) & (scene.life[:, 1] >= times.min())
    )
    poses = scene.poses(items, np.broadcast_to(times, (len(items), len(times))))
    boxes = scene.boxes(items, poses)
    boxes[(times < scene.life[items, :1]) | (times >= scene.life[items, 1:])] = -np.inf
    rows = _candidates(scene, exempt, items, boxes, cap)
    rows = rows[~offered(scene, offers, items[rows["item"]], times[rows["time"], None].repeat(2, axis=1))]
    least, pairs, width = np.full(len(times), cap), np.full((len(times), 2), -1), 1
    while len(rows := rows[np.maximum(rows["bound"], 0) < least[rows["time"]]]):
        rows = rows[np.lexsort((rows["bound"], rows["time"]))]
        first = np.arange(len(rows)) - np.searchsorted(rows["time"], rows["time"]) < width
        chosen, rows, width = rows[first], rows[~first], min(width + 1, 6)
        hulls, fresh = chosen[chosen["measured"]], chosen[~chosen["measured"]]
        halves = np.repeat(hulls, 2)
        halves["solid"], halves["measured"] = scene.solids.split_larger(hulls["solid"]), False
        fresh = np.concatenate([fresh, halves])
        placed = fresh["solid"], poses[fresh["item"], fresh["time"][:, None]]
        fresh["bound"] = scene.solids.gaps(*placed, scene.solids.closest(*placed)[1])
        fresh["measured"] = True
        final = (fresh["bound"] >= exact) | ~scene.solids.sizes(fresh["solid"]).any(1)
        for row in fresh[final & (fresh["bound"] < least[fresh["time"]])]:
            if row["bound"] < least[row["time"]]:
                least[row["time"]], pairs[row["time"]] = max(row["bound"], 0), scene.body[items[row["item"]]]
        rows = np.concatenate([rows, fresh[~final]])
    return least, pairs


def least_distances(
    problem: Problem, plan: Plan, times: ArrayLike, cap: float = 0.5
) -> tuple[Array, list[tuple[str, str] | None]]:
    """At each of rising `times`, the least distance (m) between bodies that two arms move, and those bodies' names.

    A part that one arm holds for another to work on does not count between those two.
    Distances run from 0 to `cap`, where no bodies are named. The plan's trajectories must be well formed.
    """
    moments = np.atleast_1d(np.asarray(times, dtype=float))
    values: list[float] = []
    names: list[tuple[str, str] | None] = []
    with Mirror(problem) as mirror:
        scene, exact = mirror.scene(plan, plan.trajectories), problem.cell.clearance + _EXACT_BAND
        offers = mirror.offers(scene, plan, read_runs(problem, plan)[0])
        for start in range(0, len(moments), _TIMES_PER_CHUNK):
            least, pairs = _closest(scene, mirror.exempt, offers, moments[start : start + _TIMES_PER_CHUNK], cap, exact)
            values += least.tolist()
            names += [(scene.names[a], scene.names[b]) if a >= 0 else None for a, b in pairs.tolist()]
    return np.array(values), names
