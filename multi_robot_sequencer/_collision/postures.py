"""Whole-cell checks of many postures in one call."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import compiled, inner
from .._kinematics.chain import PARENT
from .._kinematics.forward import frames as frames_of
from .._kinematics.rigid import relative, vec_at
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._model.task import Problem
from .distance import HULLS, SURFACES, body_gap
from .lanes import (
    LANES,
    Boxes,
    Marks,
    boxes_near,
    fill_boxes,
    fill_envelope,
    lane_pose,
    mark_overlaps,
    place_frame,
    unmark_apart,
)
from .layout import (
    COLUMN_JOINT,
    EXACT,
    FIRST,
    ITEM_ARM,
    ITEM_BODY,
    ITEM_FRAME,
    KEEPS_CLEARANCE,
    ROW_JOINT,
    SECOND,
    TABLE,
    TABLE_CELLS,
    Layout,
    lay_out,
)
from .scene import Placement, World
from .solids import SKIN
from .tracks import bounds_near

_PAD = 1e-3
"""Metres around a box in the world, for single precision."""
_FEW_LANES = 12
"""So many are quicker to test one by one than all side by side."""
_CELL_ANGLE = math.tau / TABLE_CELLS


@inner
def _table_clears(layout: Layout, pair: Indices, posture: Array) -> bool:
    row, column = (
        math.floor(posture[pair[ROW_JOINT]] / _CELL_ANGLE),
        math.floor(posture[pair[COLUMN_JOINT]] / _CELL_ANGLE),
    )
    return layout.tables[pair[TABLE], row % TABLE_CELLS, column % TABLE_CELLS]


@inner
def _check_pair(
    layout: Layout, pair: Indices, postures: Array, frames: Array, marks: Marks, count: int, clear: Marks
) -> None:
    a, b, need = layout.items[pair[FIRST]], layout.items[pair[SECOND]], layout.clearance * pair[KEEPS_CLEARANCE]
    these, those = frames[a[ITEM_FRAME]], frames[b[ITEM_FRAME]]
    box = vec_at(layout.boxes[pair[FIRST]], 0), vec_at(layout.boxes[pair[FIRST]], 3)
    other = vec_at(layout.boxes[pair[SECOND]], 0), vec_at(layout.boxes[pair[SECOND]], 3)
    side_by_side = count > _FEW_LANES
    if side_by_side:
        unmark_apart(these, box, those, other, need + SKIN, marks)
    for lane in range(len(postures)):
        if marks[lane] and not (pair[TABLE] >= 0 and _table_clears(layout, pair, postures[lane])):
            seen, detail = relative(lane_pose(those, lane), lane_pose(these, lane)), SURFACES if pair[EXACT] else HULLS
            if side_by_side or boxes_near(seen, box, other, need + SKIN):
                clear[lane] = body_gap(layout.solids, a[ITEM_BODY], b[ITEM_BODY], seen, need, need, detail) >= need


@inner
def _fill_item(layout: Layout, item: int, frames: Array, boxes: Boxes, envelopes: Boxes) -> None:
    fill_boxes(frames[layout.items[item, ITEM_FRAME]], layout.boxes[item], layout.clearance / 2 + _PAD, boxes[item])
    fill_envelope(boxes[item], envelopes[item])


@inner
def _check_lanes(
    layout: Layout, postures: Array, frames: Array, boxes: Boxes, envelopes: Boxes, marks: Marks, clear: Marks
) -> None:
    for k in range(len(frames)):
        if layout.chain[k, PARENT] >= 0:
            place_frame(layout.chain[k], postures, frames[int(layout.chain[k, PARENT])], frames[k])
    for k in range(len(boxes)):
        if layout.items[k, ITEM_ARM] >= 0:
            _fill_item(layout, k, frames, boxes, envelopes)
    for k in range(len(layout.pairs)):
        a, b = layout.pairs[k, FIRST], layout.pairs[k, SECOND]
        if not bounds_near(envelopes[a], envelopes[b], 0.0):
            continue
        count = mark_overlaps(boxes[a], boxes[b], clear, marks)
        if count:
            _check_pair(layout, layout.pairs[k], postures, frames, marks, count, clear)


@compiled
def clear_postures(layout: Layout, postures: Array) -> Marks:
    """1 for each row of `postures` that is free of collisions."""
    frames = np.empty((len(layout.chain), 12 * LANES))
    for k in range(len(frames)):
        for column in range(12 * LANES):
            frames[k, column] = layout.chain[k, column // LANES]
    boxes, marks = np.empty((len(layout.items), 6 * LANES), np.float32), np.empty(LANES, np.int32)
    envelopes = np.empty((len(boxes), 6), np.float32)
    for k in range(len(boxes)):
        _fill_item(layout, k, frames, boxes, envelopes)
    clear = np.ones(len(postures) + LANES, np.int32)
    for first in range(0, len(postures), LANES):
        end = first + LANES
        _check_lanes(layout, postures[first:end], frames, boxes, envelopes, marks, clear[first:end])
    return clear[: len(postures)]


def _lever(arm: Arm, turning: int, sweep: Array, frame: int, box: Array) -> float:
    """How far a box in a frame gets from the axis of frame `turning`, over the frames' poses in `sweep`."""
    corners = np.array([[*(box[:3] + box[3:] * signs), 1] for signs in product((-1, 1), repeat=3)])
    points = (np.linalg.inv(sweep[turning]) @ sweep[frame] @ corners.T)[:, :3].swapaxes(1, 2)
    between_samples = np.linalg.norm(np.diff(points, axis=0), axis=-1).max()
    return float(np.linalg.norm(np.cross(points, arm.joints[turning - 1].axis), axis=-1).max() + between_samples)


def _tabulate(world: World, layout: Layout, pair: Indices) -> NDArray[np.bool_] | None:
    """The table for two links with two turning joints between them, which are near in most postures; else None.

    It sets the pair's joints.
    """
    number, width = layout.items[pair[FIRST], ITEM_ARM], max(arm.dof for arm in world.arms)
    arm = world.arms[number]
    frame_of = {world.body_index.get(link.body.name): link.frame for link in arm.links}
    ends = sorted((frame_of.get(layout.items[item, ITEM_BODY], -1), item) for item in pair[[FIRST, SECOND]])
    (near, _), (far, _) = ends
    middle = arm.joints[far - 1].parent
    if near < 0 or middle == 0 or arm.joints[middle - 1].parent != near:
        return None
    joints = arm.joints[middle - 1], arm.joints[far - 1]
    if any(joint.prismatic or joint.mimic for joint in joints):
        return None
    pair[[ROW_JOINT, COLUMN_JOINT]] = [number * width + joint.leader for joint in joints]
    angles = (np.arange(TABLE_CELLS) + 0.5) * _CELL_ANGLE
    sweep = frames_of(arm, angles[:, None].repeat(arm.dof, axis=1))
    # A joint's turn can be put down to either link, so the shorter lever bounds the change in their distance.
    levers = [min(_lever(arm, k, sweep, frame, layout.boxes[item]) for frame, item in ends) for k in (middle, far)]
    grid = np.zeros((TABLE_CELLS, TABLE_CELLS, len(world.arms) * width))
    grid[..., pair[ROW_JOINT]], grid[..., pair[COLUMN_JOINT]] = angles[:, None], angles
    alone = pair[None].copy()
    alone[0, [KEEPS_CLEARANCE, EXACT]] = True, False
    wary = layout._replace(pairs=alone, clearance=sum(levers) * _CELL_ANGLE / 2 + 2 * SKIN)
    return clear_postures(wary, grid.reshape(TABLE_CELLS**2, -1)).reshape(TABLE_CELLS, TABLE_CELLS) != 0


class PostureCheck:
    """Arms with their mounted tools, among fixtures, parked tools, and parts where they start.

    A mesh counts as its hull, but for resting bodies other than links, and for pairs whose hulls meet at home.
    """

    def __init__(self, problem: Problem) -> None:
        world = World(problem, [Placement(name, part.pose, -1, -1) for name, part in problem.task.parts.items()])
        layout, tables = lay_out(world), list[NDArray[np.bool_]]()
        homes = np.zeros((len(world.arms), max(arm.dof for arm in world.arms)))
        for row, arm in zip(homes, world.arms, strict=True):
            row[: arm.dof] = arm.home
        for pair in layout.pairs:
            if not pair[KEEPS_CLEARANCE]:
                pair[EXACT] |= not clear_postures(layout._replace(pairs=pair[None]), homes.reshape(1, -1))[0]
                if (table := _tabulate(world, layout, pair)) is not None:
                    pair[TABLE] = len(tables)
                    tables.append(table)
        self._layout = layout._replace(tables=np.array(tables, np.bool_).reshape(-1, TABLE_CELLS, TABLE_CELLS))
        self._shape = homes.shape

    def clear(self, postures: Array) -> NDArray[np.bool_]:
        """For postures of shape (n, arms, joints), padded to the longest arm, whether each is free of collisions."""
        if postures.shape[1:] != self._shape:
            raise ValueError(f"each posture must have the shape {self._shape}, not {postures.shape[1:]}")
        return clear_postures(self._layout, np.array(postures, float).reshape(-1, math.prod(self._shape))) != 0
