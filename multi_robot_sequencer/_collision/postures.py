"""Whole-cell checks of many postures in one call."""

import numpy as np
from numpy.typing import NDArray

from .._compiled import compiled, inner
from .._model.geometry import Array, Indices
from .._model.task import Problem
from .alone import DUE, LEAST, MOVER, OTHER, list_pairs
from .movers import (
    END0,
    END1,
    GIRTH,
    MOVER_BODY,
    MOVER_COLUMNS,
    capsule_gap,
    link_count,
    mover_gap,
    obstacle_gap,
    place_movers,
)
from .scene import AVOID, HIGH, LOW, Flags, Placement, Scene, World


@inner
def _fill_boxes(placed: Array, pad: float, boxes: Array) -> None:
    """A padded box around each mover and, in the last row, one around them all."""
    for axis in range(3):
        boxes[-1, axis], boxes[-1, 3 + axis] = np.inf, -np.inf
        for k in range(len(placed)):
            a, b, reach = placed[k, END0 + axis], placed[k, END1 + axis], placed[k, GIRTH] + pad
            boxes[k, axis], boxes[k, 3 + axis] = min(a, b) - reach, max(a, b) + reach
            boxes[-1, axis] = min(boxes[-1, axis], boxes[k, axis])
            boxes[-1, 3 + axis] = max(boxes[-1, 3 + axis], boxes[k, 3 + axis])


@inner
def _overlap(a: Array, b: Array) -> bool:
    return (a[2] < b[5]) & (b[2] < a[5]) & (a[0] < b[3]) & (b[0] < a[3]) & (a[1] < b[4]) & (b[1] < a[4])


@inner
def _clear_alone(scene: Scene, placed: Array, boxes: Array, pairs: Array) -> bool:
    for k in range(len(pairs)):
        a, b, need = int(pairs[k, MOVER]), int(pairs[k, OTHER]), pairs[k, LEAST]
        if b < 0:
            obstacle = scene.obstacles[~b]
            if (
                _overlap(boxes[a], obstacle[LOW : HIGH + 3])
                and obstacle_gap(scene, placed[a], obstacle, need, need) < need
            ):
                return False
        elif (
            _overlap(boxes[a], boxes[b])
            and capsule_gap(placed[a], placed[b]) < need
            and mover_gap(scene, placed[a], placed[b], need, need, True) < need
        ):
            return False
    return True


@inner
def _clear_together(scene: Scene, these: Array, these_boxes: Array, those: Array, those_boxes: Array) -> bool:
    need = scene.clearance
    for i in range(len(these) if _overlap(these_boxes[-1], those_boxes[-1]) else 0):
        for j in range(len(those) if _overlap(these_boxes[i], those_boxes[-1]) else 0):
            if (
                _overlap(these_boxes[i], those_boxes[j])
                and capsule_gap(these[i], those[j]) < need
                and not scene.exempt[int(these[i, MOVER_BODY]), int(those[j, MOVER_BODY])]
                and mover_gap(scene, these[i], those[j], need, need, False) < need
            ):
                return False
    return True


@compiled
def clear_postures(
    scene: Scene, arms: Indices, postures: Array, held: Array, held_start: Indices, flags: Flags
) -> NDArray[np.bool_]:
    """For each of `postures` (n, arms, joints), whether the given arms clear themselves, the obstacles and each other.

    The k-th arm holds the rows `held[held_start[k]:held_start[k + 1]]`, and avoids the obstacle groups in `flags[k]`.
    """
    movers, pair_counts, most = np.empty(len(arms), np.int64), np.empty(len(arms), np.int64), 0
    for k in range(len(arms)):
        movers[k] = link_count(scene, arms[k]) + held_start[k + 1] - held_start[k]
        most = max(most, movers[k])
    pairs = np.empty((len(arms), most * (most + len(scene.obstacles)), DUE + 1))
    for k in range(len(arms)):
        pair_counts[k] = list_pairs(scene, arms[k], held[held_start[k] : held_start[k + 1]], flags[k], pairs[k])
    placed, boxes = np.empty((len(arms), most, MOVER_COLUMNS)), np.empty((len(arms), most + 1, 6))
    frames, clear = np.empty((scene.chains.shape[1], 12)), np.empty(len(postures), np.bool_)
    for n in range(len(postures)):
        clear[n] = _clear(scene, arms, postures[n], held, held_start, movers, pairs, pair_counts, frames, placed, boxes)
    return clear


@inner
def _clear(
    scene: Scene,
    arms: Indices,
    posture: Array,
    held: Array,
    held_start: Indices,
    movers: Indices,
    pairs: Array,
    pair_counts: Indices,
    frames: Array,
    placed: Array,
    boxes: Array,
) -> bool:
    for k in range(len(arms)):
        own = placed[k, : movers[k]]
        place_movers(scene, arms[k], held[held_start[k] : held_start[k + 1]], posture[k], frames, own)
        _fill_boxes(own, scene.clearance, boxes[k])
        if not _clear_alone(scene, own, boxes[k], pairs[k, : pair_counts[k]]):
            return False
        for other in range(k):
            if not _clear_together(scene, own, boxes[k], placed[other, : movers[other]], boxes[other]):
                return False
    return True


class PostureCheck:
    """Arms with their mounted tools, among fixtures, parked tools, and parts where they start."""

    def __init__(self, problem: Problem) -> None:
        world = World(problem, [Placement(name, part.pose, -1, -1) for name, part in problem.task.parts.items()])
        flags = world.fixed_flags()
        flags[: world.first_home] = AVOID
        held = []
        for k, arm in enumerate(world.arms):
            mounted = [arm.tools[arm.mounted].body.name] if arm.mounted else []
            held.append(world.held(k, [(name, np.eye(4), -np.inf, np.inf) for name in mounted]))
            flags[[group for name in mounted for group in world.groups_named.get(name, [])]] = 0
        self._scene, self._flags = world.scene, np.tile(flags, (len(held), 1))
        self._held, self._held_start = np.concatenate(held), np.cumsum([0, *map(len, held)])

    def clear(self, postures: Array) -> NDArray[np.bool_]:
        """For postures of shape (n, arms, joints), padded to the longest arm, whether each is free of collisions."""
        arms = np.arange(len(self._flags))
        return clear_postures(self._scene, arms, postures, self._held, self._held_start, self._flags)
