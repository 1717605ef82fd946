"""Collisions for all clocks that a plan's interlocks allow.

Each arm's time is cut into steps, at every interlock too, so that two steps of two arms are either wholly possible
together or not at all. Possible pairs whose swept boxes are near go to the narrow phase, each item on its own clock.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Array, Indices
from .broad import swept_boxes
from .clocks import INSTANT, Clocks
from .scene import NO_ARM, CheckedScene, box_gaps

_STEP_TRAVEL = 0.025
"""Metres that the bound on the fastest point's travel grows by in one step."""
_MOST_STEPS = 20_000
_BLOCK = 16
"""Steps. Blocks are compared first, and the near steps of two blocks make one case."""
_BLOCK_PAIRS_AT_ONCE = 100
_TOUCHING = 1e-4


@dataclass(frozen=True, eq=False)
class _Sweep:
    """All that one arm moves, step by step. Steps are padded to whole blocks, with boxes that are near nothing."""

    arm: int
    items: Indices
    starts: Array
    ends: Array
    boxes: Array
    """(items, blocks, _BLOCK, 6)"""

    @property
    def middles(self) -> Array:
        return (self.starts + self.ends) / 2


def possible_meetings(scene: CheckedScene, clocks: Clocks, clearance: float) -> tuple[Indices, Array]:
    """Pairs of items (n, 2) of which the first moves, and a span for each (n, 2, 2). All else is clear on any clocks.

    Left out is what no other arm's clock has a bearing on: an arm against itself, and against what no other moves.
    """
    sweeps = [_sweep(scene, arm, clocks) for arm in range(len(scene.motions))]
    found = [case for a, b in combinations(sweeps, 2) for case in _between_arms(a, b, clocks, clearance + _TOUCHING)]
    found += [_against_resting(scene, sweep, clocks) for sweep in sweeps]
    pairs, spans = (np.concatenate(column) for column in zip(*found, strict=True))
    lives = np.where((scene.arm[pairs] != NO_ARM)[..., None], scene.life[pairs] + (INSTANT, -INSTANT), spans)
    spans = np.stack([np.maximum(spans[..., 0], lives[..., 0]), np.minimum(spans[..., 1], lives[..., 1])], axis=-1)
    alive = (spans[..., 0] <= spans[..., 1]).all(1)
    return pairs[alive], spans[alive]


def _sweep(scene: CheckedScene, arm: int, clocks: Clocks) -> _Sweep:
    motion, items = scene.motions[arm], np.flatnonzero(scene.arm == arm)
    times = motion.trajectory.times
    travel = motion.integrals[:, 0] @ scene.levers[items, : len(motion.arm.joints)].max(0, initial=0)
    even = np.interp(np.linspace(0, travel[-1], min(int(travel[-1] / _STEP_TRAVEL), _MOST_STEPS) + 2), travel, times)
    marks = np.concatenate([[0.0, times[-1]], even, clocks.holds[arm], clocks.releases[arm]])
    # The first and the last step take no time: an arm can be held at the start, and release another at the end.
    edges = np.concatenate([[0.0], np.unique(marks), [marks.max()]])
    padding = -(len(edges) - 1) % _BLOCK
    boxes = np.full((len(items), len(edges) - 1 + padding, 6), -np.inf)
    boxes[:, : len(edges) - 1] = swept_boxes(scene, items, edges)
    starts, ends = (np.pad(column, (0, padding), "edge") for column in (edges[:-1], edges[1:]))
    boxes[(ends < scene.life[items, :1]) | (starts > scene.life[items, 1:])] = -np.inf
    shape = len(starts) // _BLOCK, _BLOCK
    return _Sweep(arm, items, starts.reshape(shape), ends.reshape(shape), boxes.reshape(len(items), *shape, 6))


def _between_arms(a: _Sweep, b: _Sweep, clocks: Clocks, reach: float) -> Iterator[tuple[Indices, Array]]:
    if not (len(a.items) and len(b.items)):
        return
    earliest, latest = clocks.earliest(b.arm, a.arm, a.middles), clocks.latest(b.arm, a.arm, a.middles)
    theirs = b.middles
    around_a, around_b = a.boxes.max(2), b.boxes.max(2)
    together = (earliest[:, :1] <= theirs[:, -1]) & (theirs[:, 0] <= latest[:, -1:])
    blocks = np.argwhere(together & (box_gaps(around_a.max(0)[:, None], around_b.max(0)[None]) < reach))
    for chunk in np.split(blocks, range(_BLOCK_PAIRS_AT_ONCE, len(blocks), _BLOCK_PAIRS_AT_ONCE)):
        near_items = box_gaps(around_a[:, None, chunk[:, 0]], around_b[None, :, chunk[:, 1]]) < reach
        item_a, item_b, row = np.nonzero(near_items)
        m, n = chunk[row].T
        possible = (earliest[m, :, None] <= theirs[n, None]) & (theirs[n, None] <= latest[m, :, None])
        near = possible & (box_gaps(a.boxes[item_a, m, :, None], b.boxes[item_b, n, None]) < reach)
        for rows, own, other in _rectangles(near, possible):
            pairs = np.column_stack([a.items[item_a[rows]], b.items[item_b[rows]]])
            yield pairs, np.stack([_span(a, m[rows], own), _span(b, n[rows], other)], axis=1)


def _rectangles(
    near: NDArray[np.bool_], possible: NDArray[np.bool_]
) -> Iterator[tuple[Indices, NDArray[np.bool_], NDArray[np.bool_]]]:
    """Cover the near steps of pairs of blocks, (n, _BLOCK, _BLOCK), with rectangles that are possible throughout.

    Each is a row of `near`, and which steps of either arm it spans. What is possible in one step of the first arm is
    one run of the second's, and so is a rectangle.
    """
    own, other = np.asarray(near.any(2)), np.asarray(near.any(1))
    whole = np.asarray((possible | ~(own[:, :, None] & other[:, None])).all((1, 2)))
    rows = np.flatnonzero(whole & own.any(1))
    yield rows, own[rows], other[rows]
    rows, steps = np.nonzero(own & ~whole[:, None])
    yield rows, np.eye(_BLOCK, dtype=bool)[steps], near[rows, steps]


def _span(sweep: _Sweep, blocks: Indices, steps: NDArray[np.bool_]) -> Array:
    start = np.where(steps, sweep.starts[blocks], np.inf).min(1)
    return np.column_stack([start, np.where(steps, sweep.ends[blocks], -np.inf).max(1)])


def _against_resting(scene: CheckedScene, sweep: _Sweep, clocks: Clocks) -> tuple[Indices, Array]:
    """A part that another arm puts down or takes away may lie there from earlier, and until later, than in the plan."""
    foreign = (scene.handlers != NO_ARM) & (scene.handlers != sweep.arm)
    resting = np.flatnonzero((scene.arm == NO_ARM) & foreign.any(1))
    lives = scene.life[resting].copy()
    for life, (putter, taker) in zip(lives, scene.handlers[resting].tolist(), strict=True):
        if putter not in (NO_ARM, sweep.arm):
            life[0] = clocks.earliest(sweep.arm, putter, life[0] + INSTANT)
        if taker not in (NO_ARM, sweep.arm):
            life[1] = clocks.latest(sweep.arm, taker, life[1] - INSTANT)
    fixed = scene.boxes(resting, scene.local[resting, None])[:, 0]
    item, block, body = np.nonzero(box_gaps(sweep.boxes.max(2)[:, :, None], fixed) < _TOUCHING)
    steps = box_gaps(sweep.boxes[item, block], fixed[body, None]) < _TOUCHING
    spans = _span(sweep, block, steps)
    spans = np.column_stack([np.maximum(spans[:, 0], lives[body, 0]), np.minimum(spans[:, 1], lives[body, 1])])
    return np.column_stack([sweep.items[item], resting[body]]), np.stack([spans, spans], axis=1)
