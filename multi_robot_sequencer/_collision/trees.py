"""Builds a mesh's tree of oriented boxes, from the top down, by median splits.

Such boxes close in on a curved surface with the square of their size, where axis-aligned ones do so only linearly.
"""

import math

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._kinematics.rigid import (
    IDENTITY,
    Pose,
    Vec,
    add,
    cross,
    dot,
    norm,
    pose_at,
    put_pose,
    rotate,
    scale,
    set_vec,
    sub,
    unrotate,
    vec_of,
)
from .._model.geometry import Array, Indices
from .solids import TreeNode

_SINGLE_PRECISION = 5e-7
_GOOD_SPLIT = 1.3
"""No other axis is tried if two children together have less than this times their parent's surface."""


@inner
def _axes_of_patch(triangles: Array, members: Indices) -> Pose:
    """The mean normal of some triangles, and their principal directions across it."""
    normal = mean = (0.0, 0.0, 0.0)
    for k in members:
        a = vec_of(triangles[k, 0])
        b = vec_of(triangles[k, 1])
        c = vec_of(triangles[k, 2])
        normal = add(normal, cross(sub(b, a), sub(c, a)))
        mean = add(mean, scale(add(add(a, b), c), 1 / (3 * len(members))))
    if norm(normal) < 1e-18:
        return IDENTITY
    normal = scale(normal, 1 / norm(normal))
    u = cross(normal, IDENTITY[0] if abs(normal[0]) < 0.7 else IDENTITY[1])
    u = scale(u, 1 / norm(u))
    v = cross(normal, u)
    uu_less_vv = uv = 0.0
    for k in members:
        for corner in range(3):
            offset = sub(vec_of(triangles[k, corner]), mean)
            uu_less_vv += dot(offset, u) ** 2 - dot(offset, v) ** 2
            uv += dot(offset, u) * dot(offset, v)
    angle = math.atan2(2 * uv, uu_less_vv) / 2
    u = add(scale(u, math.cos(angle)), scale(v, math.sin(angle)))
    return u, cross(normal, u), normal, IDENTITY[3]


@inner
def _box_along(triangles: Array, members: Indices, axes: Pose) -> tuple[Pose, Vec]:
    """The pose and half sizes of the box with given axes around some triangles."""
    low = (math.inf, math.inf, math.inf)
    high = scale(low, -1.0)
    for k in members:
        for corner in range(3):
            x, y, z = unrotate(axes, vec_of(triangles[k, corner]))
            low = (min(low[0], x), min(low[1], y), min(low[2], z))
            high = (max(high[0], x), max(high[1], y), max(high[2], z))
    centre = rotate(axes, scale(add(low, high), 0.5))
    half = scale(sub(high, low), 0.5)
    pad = _SINGLE_PRECISION * (norm(centre) + norm(half))
    return (axes[0], axes[1], axes[2], centre), add(half, (pad, pad, pad))


@inner
def _fit(triangles: Array, members: Indices, parent_axes: Pose, node: TreeNode) -> None:
    """Give a node the smaller of two boxes: along its parent's axes, and along its own."""
    least_area = math.inf
    for axes in (parent_axes, _axes_of_patch(triangles, members)):
        pose, half = _box_along(triangles, members, axes)
        if _area(half) < least_area:
            least_area = _area(half)
            put_pose(node.pose, pose)
            set_vec(node.half_sizes, half)


@inner
def _area(half: Vec) -> float:
    return half[0] * half[1] + half[1] * half[2] + half[2] * half[0]


@inner
def _split(triangles: Array, members: Indices, node: TreeNode, keys: Array) -> None:
    """Order the members so that their halves have small boxes: the surface area heuristic, on the node's axes."""
    axes = pose_at(node.pose)
    half = vec_of(node.half_sizes)
    longest = 0 if half[0] >= max(half[1], half[2]) else 1 if half[1] >= half[2] else 2
    least_area = math.inf
    best = longest
    for turn in range(3):
        axis = (longest + turn) % 3
        _halve(triangles, members, axes[axis], keys)
        area = 0.0
        for side in (members[: len(members) // 2], members[len(members) // 2 :]):
            area += _area(_box_along(triangles, side, axes)[1])
        if area < _GOOD_SPLIT * _area(half) or len(members) == 2:
            return
        if area < least_area:
            least_area = area
            best = axis
    _halve(triangles, members, axes[best], keys)


@inner
def _halve(triangles: Array, members: Indices, direction: Vec, keys: Array) -> None:
    """Put the half of the members first that lies lower along a direction (quickselect)."""
    for k in members:
        a = dot(vec_of(triangles[k, 0]), direction)
        b = dot(vec_of(triangles[k, 1]), direction)
        c = dot(vec_of(triangles[k, 2]), direction)
        keys[k] = min(a, b, c) + max(a, b, c)
    middle = len(members) // 2
    first = 0
    last = len(members) - 1
    while first < last:
        pivot = keys[members[middle]]
        i = first
        j = last
        while i <= j:
            while keys[members[i]] < pivot:
                i += 1
            while keys[members[j]] > pivot:
                j -= 1
            if i <= j:
                members[i], members[j] = members[j], members[i]
                i += 1
                j -= 1
        first = i if j < middle else first
        last = j if middle < i else last


@compiled
def build_tree(triangles: Array, nodes: Table[TreeNode]) -> Indices:
    """Fill 2n - 1 nodes for triangles of shape (n, 3, 3). Their vertices count in the order that is returned."""
    order = np.arange(len(triangles))
    keys = np.empty(len(triangles))
    nodes[0].subtree_size = len(nodes)
    for k in range(len(nodes)):
        node = nodes[k]
        first = node.first_vertex // 3
        count = (node.subtree_size + 1) // 2
        members = order[first : first + count]
        _fit(triangles, members, pose_at(nodes[k - node.parent_offset].pose) if k else IDENTITY, node)
        if count > 1:
            _split(triangles, members, node, keys)
            left = count // 2
            for offset, start, size in ((1, first, left), (2 * left, first + left, count - left)):
                child = nodes[k + offset]
                child.parent_offset = offset
                child.first_vertex = 3 * start
                child.subtree_size = 2 * size - 1
    return order
