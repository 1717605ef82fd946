"""Twice continuous cubic splines through points at rising values of a parameter s."""

import numpy as np

from .._compiled.decorators import compiled, inner
from .._model.geometry import Array


@inner
def _end_tangent(s: Array, points: Array, end: int, inwards: int, column: int) -> float:
    """That of the quartic through the five points at an end."""
    tangent = 0.0
    for i in range(end + inwards, end + 5 * inwards, inwards):
        weight = 1 / (s[i] - s[end])
        for other in range(end + inwards, end + 5 * inwards, inwards):
            if other != i:
                weight *= (s[end] - s[other]) / (s[i] - s[other])
        tangent += weight * (points[i, column] - points[end, column])
    return tangent


@compiled
def tangents_of(s: Array, points: Array) -> Array:
    """The derivative by s at each of five or more points. The equations are tridiagonal."""
    last = len(s) - 1
    tangents = np.empty(points.shape)
    upper = np.zeros(len(s))
    for j in range(points.shape[1]):
        tangents[0, j] = _end_tangent(s, points, 0, 1, j)
        tangents[last, j] = _end_tangent(s, points, last, -1, j)
    for k in range(1, last):
        before = s[k] - s[k - 1]
        after = s[k + 1] - s[k]
        pivot = 1 / (2 * (before + after) - after * upper[k - 1])
        upper[k] = before * pivot
        for j in range(points.shape[1]):
            rises = (points[k, j] - points[k - 1, j]) * after / before + (
                points[k + 1, j] - points[k, j]
            ) * before / after
            tangents[k, j] = (3 * rises - after * tangents[k - 1, j]) * pivot
    for k in range(last - 1, 0, -1):
        for j in range(points.shape[1]):
            tangents[k, j] -= upper[k] * tangents[k + 1, j]
    return tangents


@compiled
def evaluated(s: Array, points: Array, tangents: Array, at: Array) -> Array:
    """(4, len(at), columns): the spline and its first three derivatives, at values of s in rising order."""
    values = np.empty((4, len(at), points.shape[1]))
    k = 0
    for i in range(len(at)):
        while k < len(s) - 2 and s[k + 1] <= at[i]:
            k += 1
        per_width = 1 / (s[k + 1] - s[k])
        along = at[i] - s[k]
        for j in range(points.shape[1]):
            chord = (points[k + 1, j] - points[k, j]) * per_width
            linear = tangents[k, j]
            square = (3 * chord - 2 * linear - tangents[k + 1, j]) * per_width
            cube = (linear + tangents[k + 1, j] - 2 * chord) * per_width * per_width
            values[0, i, j] = points[k, j] + along * (linear + along * (square + along * cube))
            values[1, i, j] = linear + along * (2 * square + 3 * along * cube)
            values[2, i, j] = 2 * square + 6 * along * cube
            values[3, i, j] = 6 * cube
    return values
