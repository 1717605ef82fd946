"""The two trees of postures, one grown from each end of a leg."""

import math

import numpy as np

from .._collision.scene import Scene
from .._compiled.decorators import inner
from .._model.geometry import Array
from .edges import edge_is_clear
from .workspace import MOST_NODES, NO_NODE, Workspace

LONGEST_STEP = 1.2
"""Of an edge of a tree, in the weighted distance."""


@inner
def weighted_distance(work: Workspace, a: Array, b: Array) -> float:
    limits = work.limits[work.leg.arm]
    squared = 0.0
    for j in range(work.leg.dof):
        squared += (limits[j].weight * (a[j] - b[j])) ** 2
    return math.sqrt(squared)


@inner
def add_node(work: Workspace, tree: int, parent: int, q: Array, step: float) -> int:
    """The new node, or NO_NODE if the tree is full."""
    node = work.leg.node_counts[tree]
    if node == MOST_NODES:
        return NO_NODE
    work.leg.node_counts[tree] += 1
    work.nodes[tree][node].parent = parent
    work.nodes[tree][node].step = step
    for j in range(work.leg.dof):
        work.postures[tree, node, j] = q[j]
        work.weighted[tree, j, node] = work.limits[work.leg.arm][j].weight * q[j]
    return node


@inner
def grow_to(scene: Scene, work: Workspace, tree: int, parent: int, q: Array, step: float) -> int:
    """A new node at `q`, or NO_NODE if the edge to it is blocked."""
    if not edge_is_clear(scene, work, work.postures[tree, parent], q):
        return NO_NODE
    return add_node(work, tree, parent, q, step)


@inner
def nearest_node(work: Workspace, tree: int, q: Array) -> int:
    """By looking at them all, which vector instructions make quicker than a k-d tree for as many as there are."""
    count = work.leg.node_counts[tree]
    distances = work.distances
    for node in range(count):
        distances[node] = 0.0
    for j in range(work.leg.dof):
        wanted = np.float32(work.limits[work.leg.arm][j].weight * q[j])
        values = work.weighted[tree, j]
        for node in range(count):
            distances[node] += (values[node] - wanted) * (values[node] - wanted)
    nearest = 0
    least = distances[0]
    for node in range(1, count):
        if distances[node] < least:
            least = distances[node]
            nearest = node
    return nearest
