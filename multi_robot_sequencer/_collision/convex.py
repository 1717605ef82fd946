"""Lower bounds on the distance between convex solids, by the algorithm of Gilbert, Johnson and Keerthi (GJK)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import inner
from .._kinematics.rigid import Pose, Vec, add, cross, dot, norm, place, scale, sub, unrotate, vec_of
from .._model.geometry import Array

BOX, CYLINDER, SPHERE, HULL, POINTS = range(5)
"""Kinds of convex solid. POINTS is the hull of a few vertices that have no edges listed, such as a triangle."""


class Convex(NamedTuple):
    """A convex solid in its own frame."""

    kind: int
    first_vertex: int
    vertex_count: int
    support_row: int
    """A hull's row of `Vertices.support_starts`."""
    half_sizes: Vec
    """Metres, for a box; for a cylinder its radius twice, and half its length."""
    rounding: float
    """Metres by which the solid is grown on every side. A sphere is a rounded point."""


class Vertices(NamedTuple):
    """The corners of all hulls and triangles. A hull vertex v has neighbours `edges[edge_start[v]:edge_start[v+1]]`."""

    points: Array
    edge_start: NDArray[np.int32]
    edges: NDArray[np.int32]
    support_starts: NDArray[np.int32]
    """For each hull, its furthest vertex along each of `cube_map_directions`."""


_ROUGHNESS = 0.4
"""By how much of its room above `need` a bound may fall short of the distance."""
_SIDE = 12
"""Cells along an edge of the cube map."""
_MOST_ITERATIONS = 48


def cube_map_directions() -> Array:
    u, v = (np.indices((_SIDE, _SIDE)).reshape(2, -1) + 0.5) * 2 / _SIDE - 1
    faces = [np.roll([np.full_like(u, sign), u, v], axis, 0).T for axis in range(3) for sign in (1.0, -1.0)]
    return np.concatenate(faces)


@inner
def _cube_map_cell(direction: Vec) -> int:
    x, y, z = direction
    face = 0
    main, u, v = direction
    if abs(y) > abs(main):
        face = 2
        main, u, v = y, z, x
    if abs(z) > abs(main):
        face = 4
        main, u, v = z, x, y
    stretch = (_SIDE / 2 - 1e-6) / (abs(main) + 1e-300)
    return ((face + (main < 0)) * _SIDE + int(u * stretch + _SIDE / 2)) * _SIDE + int(v * stretch + _SIDE / 2)


@inner
def segment_offset(a0: Vec, a1: Vec, b0: Vec, b1: Vec) -> Vec:
    """The shortest vector from segment b to segment a."""
    u = sub(a1, a0)
    v = sub(b1, b0)
    w = sub(a0, b0)
    uu = dot(u, u) + 1e-18
    vv = dot(v, v) + 1e-18
    uv = dot(u, v)
    uw = dot(u, w)
    vw = dot(v, w)
    skew = uu * vv - uv * uv
    s = min(max((uv * vw - vv * uw) / skew, 0.0), 1.0) if skew > 1e-14 * uu * vv else 0.0
    t = min(max((uv * s + vw) / vv, 0.0), 1.0)
    s = min(max((uv * t - uw) / uu, 0.0), 1.0)
    return sub(add(w, scale(u, s)), scale(v, t))


@inner
def support(vertices: Vertices, solid: Convex, direction: Vec, vertex: int) -> tuple[Vec, int]:
    """The unrounded solid's furthest point along a direction, and its vertex, from which the next search starts.

    A hull is searched by hill climbing along its edges.
    """
    kind = solid.kind
    half = solid.half_sizes
    x, y, z = direction
    if kind == BOX:
        return (math.copysign(half[0], x), math.copysign(half[1], y), math.copysign(half[2], z)), vertex
    if kind == CYLINDER:
        radial = half[0] / (math.sqrt(x * x + y * y) + 1e-300)
        return (x * radial, y * radial, math.copysign(half[2], z)), vertex
    if kind == SPHERE:
        return (0.0, 0.0, 0.0), vertex
    best = dot(vec_of(vertices.points[vertex]), direction)
    if kind == HULL:
        other = vertices.support_starts[solid.support_row, _cube_map_cell(direction)]
        height = dot(vec_of(vertices.points[other]), direction)
        if height > best:
            best = height
            vertex = other
    previous = -1
    while previous != vertex:
        previous = vertex
        begin = vertices.edge_start[vertex] if kind == HULL else solid.first_vertex
        end = vertices.edge_start[vertex + 1] if kind == HULL else solid.first_vertex + solid.vertex_count
        for k in range(begin, end):
            other = vertices.edges[k] if kind == HULL else k
            height = dot(vec_of(vertices.points[other]), direction)
            if height > best:
                best = height
                vertex = other
        if kind == POINTS:
            break
    return vec_of(vertices.points[vertex]), vertex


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
    vertices: Vertices, a: Convex, b: Convex, pose: Pose, later: Pose | None, guess: Vec, need: float, enough: float
) -> tuple[float, Vec]:
    """The width (m) and unit normal of a slab between solid `a`, at `pose` in the frame of `b`, and `b`.

    The width is a lower bound on their distance, which rounding can only lower. The search ends once it passes
    `enough` or is sure to stay under `need`. `guess` points roughly from `b` to `a`, as the normal does.
    With a `later` pose, `a` counts as the convex hull of itself at both.
    """
    rounding = a.rounding + b.rounding
    # `nearest` is the point nearest the origin of a simplex in the Minkowski difference, with up to three corners.
    nearest = guess if dot(guess, guess) > 1e-18 else (0.0, 0.0, 1.0)
    p = q = r = normal = nearest
    corners = 0
    vertex_a = a.first_vertex
    vertex_b = b.first_vertex
    lower = -rounding
    length = norm(nearest)
    for _ in range(_MOST_ITERATIONS):
        on_a, vertex_a = support(vertices, a, unrotate(pose, scale(nearest, -1.0)), vertex_a)
        on_b, vertex_b = support(vertices, b, nearest, vertex_b)
        corner = sub(place(pose, on_a), on_b)
        if later is not None:
            on_a, vertex_a = support(vertices, a, unrotate(later, scale(nearest, -1.0)), vertex_a)
            later_corner = sub(place(later, on_a), on_b)
            if dot(nearest, later_corner) < dot(nearest, corner):
                corner = later_corner
        width = dot(nearest, corner) / length - rounding
        if width > lower:
            lower = width
            normal = nearest
        if lower >= enough or (corners and length - rounding - lower < max(1e-6, _ROUGHNESS * (lower - need))):
            break
        if corners == 0:
            nearest = corner
            corners = 1
        elif corners == 1:
            nearest, corners = _on_edge(corner, p)
            q = p
        elif corners == 2:
            nearest, corners, q, r = _on_triangle(corner, p, q)
        else:
            nearest, corners, q, r = _on_tetrahedron(corner, p, q, r)
        p = corner
        length = norm(nearest)
        if length < 1e-9 or length - rounding < need:
            break
    return lower, scale(normal, 1 / norm(normal))
