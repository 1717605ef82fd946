"""A cell laid out for whole-cell checks: one tree of frames, the bodies in them, and the pairs to keep apart."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kinematics.chain import CHAIN_COLUMNS, LEADER, PARENT, PRISMATIC
from .._kinematics.rigid import as_matrix
from .._model.geometry import Array, Indices
from .scene import BODY, END_LINK, FIRST_LINK, FLANGE_FRAME, FRAME_COUNT, GROUP, HELD_BODY, World
from .solids import CAPSULE, END_PIECE, FIRST_PIECE, HALF, ROOT, ROUNDING, Solids

# An item is a body in a frame; its arm is -1 if it rests. Its row:
ITEM_BODY, ITEM_FRAME, ITEM_ARM, ITEM_IN_HAND = range(4)
# A pair's row. Unless EXACT, meshes count as their hulls. A TABLE other than -1 goes by the two joints that follow.
FIRST, SECOND, KEEPS_CLEARANCE, EXACT, TABLE, ROW_JOINT, COLUMN_JOINT = range(7)
TABLE_CELLS = 128


class Layout(NamedTuple):
    solids: Solids
    chain: Array
    """All frames, with joints numbered through all arms. One whose parent is -1 never moves."""
    items: Indices
    boxes: Array
    """Each item's centre and half sizes in its frame."""
    pairs: Indices
    tables: NDArray[np.bool_]
    """For a whole turn of each of two joints, the cells in which a pair is surely apart."""
    clearance: float


def _pieces(solids: Solids, body: int) -> Array:
    return solids.pieces[int(solids.bodies[body, FIRST_PIECE]) : int(solids.bodies[body, END_PIECE])]


def _local_box(solids: Solids, body: int) -> Array:
    corners = []
    for piece in _pieces(solids, body):
        pose, centre, half = as_matrix(piece[:CAPSULE]), np.zeros(3), piece[HALF:ROUNDING] + piece[ROUNDING]
        if piece[ROOT] >= 0:
            centre, half = solids.nodes[int(piece[ROOT]), :6].reshape(2, 3)
        corners += [pose[:3, :3] @ centre + pose[:3, 3] + side * np.abs(pose[:3, :3]) @ half for side in (-1, 1)]
    low, high = np.min(corners or [np.zeros(3)], axis=0), np.max(corners or [np.zeros(3)], axis=0)
    return np.concatenate([high + low, high - low]) / 2


def _frames_and_items(world: World) -> tuple[Array, Indices]:
    """The chain, and the items with those that move first."""
    scene, joints = world.scene, max(arm.dof for arm in world.arms)
    chain: list[Array] = []
    items: list[tuple[int, ...]] = []

    def fix(body: float, pose: Array, parent: int, arm: int) -> None:
        row = np.zeros(CHAIN_COLUMNS)
        row[:12], row[PARENT], row[PRISMATIC] = pose[:12], parent, True
        items.append((int(body), len(chain), arm, arm >= 0))
        chain.append(row)

    for k, (arm, table) in enumerate(zip(world.arms, scene.arms, strict=True)):
        base, own = len(chain), scene.chains[k, : table[FRAME_COUNT]].copy()
        own[:, PARENT] += base
        own[:, LEADER] += k * joints
        own[0, PARENT] = -1
        chain += list(own)
        for body, frame, in_hand in scene.links[table[FIRST_LINK] : table[END_LINK]]:
            items.append((body, base + frame, k, in_hand))
        if arm.mounted:
            (row,) = world.held(k, [(arm.tools[arm.mounted].body.name, np.eye(4), 0.0, 0.0)])
            fix(row[HELD_BODY], row, base + table[FLANGE_FRAME], k)
    moving = {item[ITEM_BODY] for item in items}
    for row in scene.obstacles:
        if row[BODY] not in moving and not world.first_home <= row[GROUP] < world.first_fixed:
            fix(row[BODY], row, -1, -1)
    return np.array(chain), np.array(items, np.int64).reshape(-1, 4)


def lay_out(world: World) -> Layout:
    """Arms with their mounted tools, among all of the world's obstacles but their homes. No pair has a table yet."""
    scene, (chain, items) = world.scene, _frames_and_items(world)
    links = {world.body_index.get(link.body.name) for arm in world.arms for link in arm.links}
    bodies, _, arms, in_hand = items.T.tolist()
    meshes = [body not in links and (_pieces(scene.solids, body)[:, ROOT] >= 0).any() for body in bodies]
    pairs = []
    for a, b in combinations(range(len(items)), 2):
        one_hand = arms[a] == arms[b] and in_hand[a] and in_hand[b]
        if arms[a] >= 0 and not one_hand and not scene.exempt[bodies[a], bodies[b]]:
            pairs.append((a, b, arms[a] != arms[b] >= 0, arms[b] < 0 and meshes[b], -1, 0, 0))
    boxes = np.array([_local_box(scene.solids, body) for body in bodies]).reshape(-1, 6)
    tables = np.zeros((0, TABLE_CELLS, TABLE_CELLS), np.bool_)
    return Layout(scene.solids, chain, items, boxes, np.array(pairs, np.int64).reshape(-1, 7), tables, scene.clearance)
