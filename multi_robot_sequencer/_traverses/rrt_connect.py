"""RRT-Connect (Kuffner and LaValle, 2000), with balanced trees, a step for each node, and retreats."""

import math
from typing import NamedTuple

import numpy as np

from .._collision.scene import Scene
from .._collision.solids import must_stop
from .._compiled.decorators import inner
from .._kinematics.postures import copy_posture, interpolate
from .._kinematics.rigid import scale
from .._model.geometry import Array
from .edges import edge_is_clear
from .experience import replay
from .retreats import flange_at, random_shift, slide, tool_axis
from .trees import LONGEST_STEP, add_node, grow_to, nearest_node, weighted_distance
from .workspace import FROM_GOAL, FROM_START, LONGEST_PATH, MOST_NODES, NEW_NODE, NO_NODE, SAMPLE, Workspace

_RETREAT = 0.35
"""Metres."""
_NEARLY_UP = 0.9
"""The cosine past which a retreat is a lift already."""
_SLIDE_SHARE = 0.12
_FIRST_REACH = 0.3
_WIDENING = 200
"""Samples begin near the ends, where ways are short, and reach a whole range further after this many."""
_SHRINKING = 0.6
"""Of a node's step, each time that it is blocked."""
_DOMAIN = 3.0
"""A blocked node's steps, beyond which samples are ever more often dropped: a dynamic domain."""
_BEFORE_RECALLING = 24
"""Iterations. Where so few will do, a path of its own is shorter than one along an earlier leg."""
_MOST_IDLE = 4
"""Iterations for each edge that may be checked."""


class PathSettings(NamedTuple):
    seed: int
    most_edges: int
    """How many edges the search may check before it gives up."""
    shortcuts: int
    """How many are tried on a path that is found."""
    shares_work: bool
    """Whether earlier legs in the workspace help. The result then depends on them."""


@inner
def _sample(work: Workspace, reach: float, q: Array) -> None:
    """Evenly in the box around the two ends, grown by a share of each joint's range, or of a turn if that is less."""
    for j in range(work.leg.dof):
        limits = work.limits[work.leg.arm][j]
        start = work.postures[FROM_START, 0, j]
        goal = work.postures[FROM_GOAL, 0, j]
        beyond = reach * min(limits.upper - limits.lower, math.tau)
        low = max(min(start, goal) - beyond, limits.lower)
        high = min(max(start, goal) + beyond, limits.upper)
        q[j] = low + np.random.random() * (high - low)


@inner
def _extend(scene: Scene, work: Workspace, tree: int, target: Array) -> int:
    """One edge towards a posture from the nearest node. A node that is hemmed in is left alone for far targets."""
    near = nearest_node(work, tree, target)
    node = work.nodes[tree][near]
    distance = weighted_distance(work, work.postures[tree, near], target)
    if node.step < LONGEST_STEP and np.random.random() * distance > _DOMAIN * node.step:
        return NO_NODE
    q = work.scratch[NEW_NODE]
    interpolate(work.postures[tree, near], target, min(node.step / (distance + 1e-12), 1.0), q)
    grown = grow_to(scene, work, tree, near, q, min(2 * node.step, LONGEST_STEP))
    if grown == NO_NODE:
        node.step = max(_SHRINKING * node.step, LONGEST_STEP / 32)
    return grown


@inner
def _connect(scene: Scene, work: Workspace, tree: int, target: Array) -> int:
    """Grow a tree straight towards a posture. Returns the node from which it is in sight, or NO_NODE."""
    node = nearest_node(work, tree, target)
    q = work.scratch[NEW_NODE]
    for left in range(int(weighted_distance(work, work.postures[tree, node], target) / LONGEST_STEP) + 1, 1, -1):
        interpolate(work.postures[tree, node], target, 1 / left, q)
        node = grow_to(scene, work, tree, node, q, LONGEST_STEP)
        if node == NO_NODE:
            return NO_NODE
    return node if edge_is_clear(scene, work, work.postures[tree, node], target) else NO_NODE


@inner
def _join(scene: Scene, work: Workspace, tree: int, node: int) -> int:
    """Try to connect the other tree to a node. If it works, fill `work.path` and return its length; else 0."""
    met = _connect(scene, work, 1 - tree, work.postures[tree, node])
    if met == NO_NODE:
        return 0
    length = 0
    for side in (FROM_START, FROM_GOAL):
        at = node if side == tree else met
        while at != NO_NODE:
            if length == LONGEST_PATH:
                return 0
            copy_posture(work.postures[side, at], work.path[length])
            length += 1
            at = work.nodes[side][at].parent
        for k in range(length // 2 if side == FROM_START else 0):
            for j in range(work.leg.dof):
                work.path[k, j], work.path[length - 1 - k, j] = work.path[length - 1 - k, j], work.path[k, j]
    return length


@inner
def _join_any(scene: Scene, work: Workspace, known: tuple[int, int], stride: int) -> int:
    """`_join` for nodes past the first `known` of each tree, from the last one backwards."""
    for tree in (FROM_START, FROM_GOAL):
        for node in range(work.leg.node_counts[tree] - 1, known[tree] - 1, -stride):
            length = _join(scene, work, tree, node)
            if length:
                return length
    return 0


@inner
def _retreat(scene: Scene, work: Workspace, upwards: bool) -> int:
    """Back out of both ends along the tool's axis, or lift the hand there, and try to join the tips."""
    known = (work.leg.node_counts[FROM_START], work.leg.node_counts[FROM_GOAL])
    for tree in (FROM_START, FROM_GOAL):
        backwards = scale(tool_axis(scene, work, work.postures[tree, 0]), -1.0)
        if not upwards or backwards[2] < _NEARLY_UP:
            slide(scene, work, tree, 0, scale((0.0, 0.0, 1.0) if upwards else backwards, _RETREAT))
    return _join_any(scene, work, known, MOST_NODES)


@inner
def _recall(scene: Scene, work: Workspace) -> int:
    known = (work.leg.node_counts[FROM_START], work.leg.node_counts[FROM_GOAL])
    for tree in (FROM_START, FROM_GOAL):
        replay(scene, work, tree)
    return _join_any(scene, work, known, 1)


@inner
def _explore(scene: Scene, work: Workspace, iteration: int) -> int:
    """Grow one tree towards a sample, or now and then by a slide of the hand, and try to join the other to it."""
    counts = work.leg.node_counts
    # Mostly the smaller tree, which is the one that is stuck.
    smaller = FROM_GOAL if counts[FROM_GOAL] < counts[FROM_START] else FROM_START
    tree = iteration & 1 if iteration % 8 < 2 else smaller
    sample = work.scratch[SAMPLE]
    _sample(work, min(_FIRST_REACH + iteration / _WIDENING, 1.0) * math.sqrt(np.random.random()), sample)
    if np.random.random() < _SLIDE_SHARE:
        near = np.random.randint(0, counts[tree]) if iteration & 2 else nearest_node(work, tree, sample)
        tip = slide(scene, work, tree, near, random_shift(flange_at(scene, work, work.postures[tree, near]), _RETREAT))
        grown = NO_NODE if tip == near else tip
    else:
        grown = _extend(scene, work, tree, sample)
    return 0 if grown == NO_NODE else _join(scene, work, tree, grown)


@inner
def rrt_connect(scene: Scene, work: Workspace, start: Array, goal: Array, settings: PathSettings) -> int:
    """Fill `work.path` with a clear polyline for the leg that is set up, and return its length; 0 if none is found."""
    counts = work.leg.node_counts
    counts[FROM_START] = counts[FROM_GOAL] = 0
    add_node(work, FROM_START, NO_NODE, start, LONGEST_STEP)
    add_node(work, FROM_GOAL, NO_NODE, goal, LONGEST_STEP)
    for iteration in range(_MOST_IDLE * settings.most_edges):
        if work.leg.edges_checked > settings.most_edges or must_stop(scene.solids, 1 + counts[FROM_START] // 64):
            break
        if iteration < 2:
            length = _retreat(scene, work, upwards=iteration == 1)
        elif iteration == _BEFORE_RECALLING and settings.shares_work:
            length = _recall(scene, work)
        else:
            length = _explore(scene, work, iteration)
        if length:
            return length
    return 0
