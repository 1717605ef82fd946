"""The quickest timing of a path, from rest to rest.

A path is a cubic spline through evenly spaced points, over s from 0 to 1. Its timing is the square of ds/dt on a grid.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._model.cell import Arm
from .._model.geometry import Array
from .knots import overload

_SHORTEST_RAMP = 1e-4
"""Seconds."""


class Grid(NamedTuple):
    """A path at the values `s`: the joints, their first and second derivatives by s, and the most of (ds/dt)^2."""

    s: Array
    q: Array
    dq_ds: Array
    d2q_ds2: Array
    cap: Array


Parametriser = Callable[[Grid, Array], Array]
"""From a grid and the acceleration limits to (ds/dt)^2 at each grid point."""


def timed(points: Array, arm: Arm, parametriser: Parametriser, top_rates: Array | None = None) -> Array:
    """Knots along five or more points, within the arm's limits and with ds/dt at most `top_rates` at each point."""
    rates = np.full(len(points), np.inf) if top_rates is None else top_rates
    grid = Grid(*_grid(points, rates, arm.velocity, arm.acceleration))
    return _knots(grid.s, grid.q, grid.dq_ds, parametriser(grid, arm.acceleration), arm.velocity, arm.acceleration)


def by_reachability(grid: Grid, acceleration: Array) -> Array:
    """TOPP-RA's backward and forward passes, compiled: for joint limits alone each step has a closed form."""
    return _passes(grid.s, grid.dq_ds, grid.d2q_ds2, grid.cap, acceleration)


def by_toppra(grid: Grid, acceleration: Array) -> Array:
    """The toppra library's answer; that of `by_reachability` where its solver gives none."""
    from .toppra_parametriser import solve  # it takes a second to import

    squares = solve(grid.s, grid.dq_ds, grid.d2q_ds2, grid.cap, acceleration)
    return by_reachability(grid, acceleration) if squares is None else squares


@inner
def _fill_tangents(points: Array, tangents: Array, scratch: Array) -> None:
    """Derivatives, for a unit step between points, of the twice continuous spline."""
    n = len(points) - 1
    for j in range(points.shape[1]):
        p = points[:, j]
        tangents[0, j] = (-25 * p[0] + 48 * p[1] - 36 * p[2] + 16 * p[3] - 3 * p[4]) / 12
        tangents[n, j] = (25 * p[n] - 48 * p[n - 1] + 36 * p[n - 2] - 16 * p[n - 3] + 3 * p[n - 4]) / 12
        scratch[0] = 0.0
        for k in range(1, n):
            scratch[k] = 1 / (4 - scratch[k - 1])
            tangents[k, j] = (3 * (p[k + 1] - p[k - 1]) - tangents[k - 1, j]) * scratch[k]
        for k in range(n - 1, 0, -1):
            tangents[k, j] -= scratch[k] * tangents[k + 1, j]


@inner
def _ramp(tangent: Array, steps: int, top_rate: float, velocity: Array, acceleration: Array) -> float:
    """The stretch of s over which an end of the path gets up to full speed."""
    push = np.inf
    for j in range(len(tangent)):
        dq_ds = abs(tangent[j]) * steps + 1e-12
        top_rate, push = min(top_rate, velocity[j] / dq_ds), min(push, acceleration[j] / dq_ds)
    return top_rate * max(1.001 * top_rate / push, _SHORTEST_RAMP) / 2


@compiled
def _grid(
    points: Array, rates: Array, velocity: Array, acceleration: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The points' own values of s, and one more where each ramp ends, without which a slow move would start slowly."""
    steps, dof = len(points) - 1, points.shape[1]
    tangents, s = np.empty((steps + 1, dof)), np.empty(steps + 3)
    _fill_tangents(points, tangents, s)
    up = min(_ramp(tangents[0], steps, rates[0], velocity, acceleration), 0.48)
    down = 1 - min(_ramp(tangents[steps], steps, rates[steps], velocity, acceleration), 0.48)
    s[0], count = 0.0, 1
    for k in range(1, steps + 1):
        for extra in (up, down):
            if (k - 1) / steps < extra <= k / steps:
                s[count], count = extra, count + 1
        if k == steps or min(abs(k - up * steps), abs(k - down * steps)) > 0.25:
            s[count], count = k / steps, count + 1
    q, dq_ds, d2q_ds2, cap = np.empty((count, dof)), np.empty((count, dof)), np.empty((count, dof)), np.empty(count)
    for i in range(count):
        k = min(int(s[i] * steps), steps - 1)
        u, rate = s[i] * steps - k, min(rates[k], rates[k + 1])
        for j in range(dof):
            rise, m0, m1 = points[k + 1, j] - points[k, j], tangents[k, j], tangents[k + 1, j]
            c2, c3 = 3 * rise - 2 * m0 - m1, m0 + m1 - 2 * rise
            q[i, j] = points[k, j] + u * (m0 + u * (c2 + u * c3))
            dq_ds[i, j], d2q_ds2[i, j] = (m0 + u * (2 * c2 + 3 * u * c3)) * steps, (2 * c2 + 6 * u * c3) * steps * steps
            rate = min(rate, velocity[j] / (abs(dq_ds[i, j]) + 1e-12))
        cap[i] = rate * rate
    return s[:count], q, dq_ds, d2q_ds2, cap


@inner
def _reach(dq_ds: Array, d2q_ds2: Array, i: int, other: int, span: float, square: float, acceleration: Array) -> float:
    """The most of (ds/dt)^2 at grid point i, given `square` at its neighbour `other`, a signed `span` of s away."""
    most = np.inf
    for j in range(len(acceleration)):
        here, there = dq_ds[i, j] / (2 * span), dq_ds[other, j] / (2 * span)
        for own, theirs in ((d2q_ds2[i, j] - here, here), (-there, d2q_ds2[other, j] + there)):
            if own * theirs < 0:
                most = min(most, (acceleration[j] + abs(theirs) * square) / abs(own))
            else:
                most = min(most, acceleration[j] / (abs(own) + abs(theirs) + 1e-12))
    return most


@compiled
def _passes(s: Array, dq_ds: Array, d2q_ds2: Array, cap: Array, acceleration: Array) -> Array:
    squares = np.zeros(len(s))
    for i in range(len(s) - 2, 0, -1):
        squares[i] = min(cap[i], _reach(dq_ds, d2q_ds2, i, i + 1, s[i + 1] - s[i], squares[i + 1], acceleration))
        for j in range(len(acceleration)):
            squares[i] = min(squares[i], acceleration[j] / (abs(d2q_ds2[i, j]) + 1e-12))
    for i in range(1, len(s) - 1):
        squares[i] = min(squares[i], _reach(dq_ds, d2q_ds2, i, i - 1, s[i - 1] - s[i], squares[i - 1], acceleration))
    return squares


@compiled
def _knots(s: Array, q: Array, dq_ds: Array, squares: Array, velocity: Array, acceleration: Array) -> Array:
    """The cubics between grid points can pass the limits a little, so time is stretched until they do not."""
    dof = q.shape[1]
    knots, shortest = np.zeros((len(s), 1 + 2 * dof)), np.inf
    for i in range(len(s)):
        rate = math.sqrt(squares[i])
        if i:
            span = 2 * (s[i] - s[i - 1]) / (rate + math.sqrt(squares[i - 1]))
            knots[i, 0], shortest = knots[i - 1, 0] + span, min(shortest, span)
        for j in range(dof):
            knots[i, 1 + j], knots[i, 1 + dof + j] = q[i, j], dq_ds[i, j] * rate
    stretch = max(overload(knots, velocity, acceleration), 1.0, _SHORTEST_RAMP / 2 / shortest)
    for i in range(len(s)):
        knots[i, 0] *= stretch
        for j in range(dof):
            knots[i, 1 + dof + j] /= stretch
    return knots
