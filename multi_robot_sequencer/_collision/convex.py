"""Lower bounds on the distance between convex solids."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import inner
from .._kinematics.rigid import Pose, Vec, add, cross, dot, norm, place, scale, sub, unrotate, vec_at
from .._model.geometry import Array

BOX, CYLINDER, SPHERE, HULL, POINTS = range(5)

Convex = tuple[int, int, int, Vec, float]
"""Kind, first vertex, vertex count, half sizes, and rounding.

A cylinder's sizes are radius, radius, half length. A hull has none, and keeps its row of the compass in the first.
"""


class Vertices(NamedTuple):
    """The corners of all hulls and triangles. A hull vertex v has neighbours `edges[edge_start[v]:edge_start[v+1]]`."""

    points: Array
    edge_start: NDArray[np.int32]
    edges: NDArray[np.int32]
    compass: NDArray[np.int32]
    """For each hull, its furthest vertex in each of the directions of `compass_directions`."""


_ROUGHNESS = 0.4
"""By how much of its room above `need` a bound may fall short of the distance."""
_SIDE = 12
"""Cells along an edge of the cube of directions."""


def compass_directions() -> Array:
    u, v = (np.indices((_SIDE, _SIDE)).reshape(2, -1) + 0.5) * 2 / _SIDE - 1
    faces = [np.roll([np.full_like(u, sign), u, v], axis, 0).T for axis in range(3) for sign in (1.0, -1.0)]
    return np.concatenate(faces)


@inner
def _compass_cell(direction: Vec) -> int:
    x, y, z = direction
    face, main, u, v = 0, x, y, z
    if abs(y) > abs(main):
        face, main, u, v = 2, y, z, x
    if abs(z) > abs(main):
        face, main, u, v = 4, z, x, y
    stretch = (_SIDE / 2 - 1e-6) / (abs(main) + 1e-300)
    return ((face + (main < 0)) * _SIDE + int(u * stretch + _SIDE / 2)) * _SIDE + int(v * stretch + _SIDE / 2)


@inner
def segment_offset(a0: Vec, a1: Vec, b0: Vec, b1: Vec) -> Vec:
    """The shortest vector from segment b to segment a."""
    u, v, w = sub(a1, a0), sub(b1, b0), sub(a0, b0)
    uu, vv, uv, uw, vw = dot(u, u) + 1e-18, dot(v, v) + 1e-18, dot(u, v), dot(u, w), dot(v, w)
    skew = uu * vv - uv * uv
    s = min(max((uv * vw - vv * uw) / skew, 0.0), 1.0) if skew > 1e-14 * uu * vv else 0.0
    t = min(max((uv * s + vw) / vv, 0.0), 1.0)
    s = min(max((uv * t - uw) / uu, 0.0), 1.0)
    return sub(add(w, scale(u, s)), scale(v, t))


@inner
def furthest(vertices: Vertices, solid: Convex, direction: Vec, vertex: int) -> tuple[Vec, int]:
    """The solid's furthest point along a direction, and its vertex, from which the next search starts."""
    kind, first, count, half, _ = solid
    x, y, z = direction
    if kind == BOX:
        return (math.copysign(half[0], x), math.copysign(half[1], y), math.copysign(half[2], z)), vertex
    if kind == CYLINDER:
        radial = half[0] / (math.sqrt(x * x + y * y) + 1e-300)
        return (x * radial, y * radial, math.copysign(half[2], z)), vertex
    if kind == SPHERE:
        return (0.0, 0.0, 0.0), vertex
    best, previous = dot(vec_at(vertices.points[vertex], 0), direction), -1
    if kind == HULL:
        other = vertices.compass[int(half[0]), _compass_cell(direction)]
        height = dot(vec_at(vertices.points[other], 0), direction)
        if height > best:
            best, vertex = height, other
    while previous != vertex:
        previous = vertex
        begin, end = first, first + count
        if kind == HULL:
            begin, end = vertices.edge_start[vertex], vertices.edge_start[vertex + 1]
        for k in range(begin, end):
            other = vertices.edges[k] if kind == HULL else k
            height = dot(vec_at(vertices.points[other], 0), direction)
            if height > best:
                best, vertex = height, other
        if kind == POINTS:
            break
    return vec_at(vertices.points[vertex], 0), vertex


@inner
def _on_edge(a: Vec, b: Vec) -> tuple[Vec, int]:
    """The point of an edge nearest the origin, and 1 if that is `a` alone, else 2."""
    ab = sub(b, a)
    share = -dot(a, ab) / (dot(ab, ab) + 1e-300)
    if share <= 0:
        return a, 1
    return add(a, scale(ab, min(share, 1.0))), 2


@inner
def _on_triangle(a: Vec, b: Vec, c: Vec) -> tuple[Vec, int, Vec, Vec]:
    """The point nearest the origin among the faces that hold `a`, and that face's corner count and other corners."""
    normal = cross(sub(b, a), sub(c, a))
    if dot(cross(a, b), normal) > 0 and dot(cross(b, c), normal) > 0 and dot(cross(c, a), normal) > 0:
        return scale(normal, dot(a, normal) / dot(normal, normal)), 3, b, c
    on_b, count_b = _on_edge(a, b)
    on_c, count_c = _on_edge(a, c)
    if dot(on_b, on_b) <= dot(on_c, on_c):
        return on_b, count_b, b, c
    return on_c, count_c, c, b


@inner
def _on_tetrahedron(a: Vec, b: Vec, c: Vec, d: Vec) -> tuple[Vec, int, Vec, Vec]:
    """As `_on_triangle`; the point is the origin itself where that lies inside."""
    volume = dot(b, cross(c, d))
    if max(volume * dot(a, cross(b, c)), volume * dot(a, cross(c, d)), volume * dot(a, cross(d, b))) < 0:
        return (0.0, 0.0, 0.0), 3, b, c
    best = _on_triangle(a, b, c)
    for other in (_on_triangle(a, c, d), _on_triangle(a, d, b)):
        if dot(other[0], other[0]) < dot(best[0], best[0]):
            best = other
    return best


@inner
def separation(
    vertices: Vertices, a: Convex, b: Convex, pose: Pose, guess: Vec, need: float, enough: float
) -> tuple[float, Vec]:
    """The width and unit normal of a slab between solid `a`, at `pose` in the frame of `b`, and `b` (GJK).

    The width is a lower bound on their distance, which rounding can only lower. The search ends once it passes
    `enough` or is sure to stay under `need`. `guess` points roughly from `b` to `a`, as the normal does.
    """
    rounding = a[4] + b[4]
    v = guess if dot(guess, guess) > 1e-18 else (0.0, 0.0, 1.0)
    p = q = r = normal = v
    corners, vertex_a, vertex_b, lower, length = 0, a[1], b[1], -rounding, norm(v)
    for _ in range(48):
        on_a, vertex_a = furthest(vertices, a, unrotate(pose, scale(v, -1.0)), vertex_a)
        on_b, vertex_b = furthest(vertices, b, v, vertex_b)
        w = sub(place(pose, on_a), on_b)
        width = dot(v, w) / length - rounding
        if width > lower:
            lower, normal = width, v
        if lower >= enough or (corners and length - rounding - lower < max(1e-6, _ROUGHNESS * (lower - need))):
            break
        if corners == 0:
            v, corners = w, 1
        elif corners == 1:
            v, corners = _on_edge(w, p)
            q = p
        elif corners == 2:
            v, corners, q, r = _on_triangle(w, p, q)
        else:
            v, corners, q, r = _on_tetrahedron(w, p, q, r)
        p, length = w, norm(v)
        if length < 1e-9 or length - rounding < need:
            break
    return lower, scale(normal, 1 / norm(normal))


@inner
def convex_gap(vertices: Vertices, a: Convex, b: Convex, pose: Pose, guess: Vec, need: float, enough: float) -> float:
    return separation(vertices, a, b, pose, guess, need, enough)[0]
