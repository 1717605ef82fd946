"""A run of lines and arcs, joined by blends, as one smooth path of the tool.

In a blend of radius R the next move fades in while the last fades out. Between two lines that is a parabola, which has
the least peak of acceleration, and it stays regular even where the tool turns right back. A spline is then fitted to
the whole run, with only as many knots as its shape needs: points from CAD may be dense, and their last digit is noise.
"""

from collections.abc import Sequence

import numpy as np

from .._kinematics.curves import Curves
from .._kinematics.inverse import TURN_WEIGHT
from .._model.geometry import Array
from .._model.task import Move
from .._trajectory.spacing import subdivided
from .._trajectory.splines import evaluated, tangents_of
from .tool_paths import FEWEST_STEPS

_CLOSE_FIT, _LOOSE_FIT = 2e-5, 1.5e-4
"""Metres by which the spline may stray: along a move longer than `_DENSE`, and along a shorter one."""
_DENSE = 0.005
_LONGEST_PIECE, _SHORTEST_PIECE = 0.025, 1e-6
_FIT_ROUNDS = 30
_WEIGHTS = np.array([TURN_WEIGHT] * 9 + [1.0] * 3)
_IN_A_BLEND = np.array([-1.0, -0.5, 0.0, 0.5])
"""Where the fit is tested, in radii from each waypoint."""
_NOTABLE_CHANGE = 1.05
_AROUND_A_CHANGE = np.array([-0.015, -0.007, -0.003, -0.001, 0.001, 0.003, 0.007, 0.015])
"""Metres from a change of speed: stations at which the arm can take it up promptly."""
_CLOSEST_STATIONS = 2e-4


class BlendedPath:
    """From the 4x4 pose `start` through some moves. Its parameter is the share of their whole length.

    `marks` has the middle of each move's blend, and 1 for the last move. `shrink` scales all radii.
    """

    def __init__(self, start: Array, moves: Sequence[Move], shrink: float = 1.0) -> None:
        goals = np.array([move.pose for move in moves])
        curves = Curves.between(np.concatenate([start[None], goals[:-1]]), goals, [move.via for move in moves])
        self._curves = curves
        self.lengths = curves.lengths
        self._radii = shrink * curves.radii([0.0, *(move.blend for move in moves[:-1]), 0.0])
        self._waypoints = np.append(0.0, np.cumsum(curves.lengths))
        self._length = self._waypoints[-1]
        self._knots, self._values, self._tangents = self._fitted()
        self._speeds = np.array([move.speed or np.inf for move in moves])
        # A blend goes with the faster of its moves.
        slowing = np.where(self._speeds[:-1] > self._speeds[1:], 1, -1)
        self._changes = np.maximum.accumulate(self._waypoints[1:-1] + slowing * self._radii[1:-1])
        self.stations = self._stations() / self._length
        self.marks = self._waypoints[1:] / self._length

    def poses(self, s: Array) -> Array:
        rows = evaluated(self._knots, self._values, self._tangents, s * self._length)[0].reshape(-1, 4, 3)
        axes = rows[:, :3]
        # One step towards the nearest rotation squares an error that is small already.
        for _ in range(2):
            axes[:] = 1.5 * axes - 0.5 * axes @ axes.swapaxes(1, 2) @ axes
        return rows.reshape(-1, 12)

    def top_rates(self, s: Array) -> Array:
        if np.isinf(self._speeds).all():
            return np.full(len(s), np.inf)
        along = s * self._length
        firsts = np.searchsorted(self._changes, along[:-1] + 1e-10)
        lasts = np.searchsorted(self._changes, along[1:] - 1e-10)
        speeds = np.minimum(np.minimum.reduceat(self._speeds, firsts), self._speeds[lasts])
        # With (ds/dt)^2 linear between two stations, the tool must not be too fast half way either.
        strides = self._strides(np.sort(np.concatenate([along, (along[:-1] + along[1:]) / 2])))
        excess = np.maximum(strides[1::2] * np.sqrt((strides[:-1:2] ** -2 + strides[2::2] ** -2) / 2), 1)
        return np.asarray(_least_of_neighbours(speeds / excess) / strides[::2] / self._length)

    def _strides(self, along: Array) -> Array:
        """Metres of the tool point for a metre of the moves, which is less than 1 in a blend."""
        velocities = evaluated(self._knots, self._values, self._tangents, along)[1, :, 9:]
        return np.maximum(np.linalg.norm(velocities, axis=1), 0.25)

    def _exact(self, along: Array) -> Array:
        """Poses, as rows of twelve, some metres along the moves."""
        curves, last = self._curves, len(self._waypoints) - 2
        moves = np.clip(np.searchsorted(self._waypoints, along, "right") - 1, 0, last)
        corners = moves + (2 * along > self._waypoints[moves] + self._waypoints[moves + 1])
        rows = np.flatnonzero(np.abs(along - self._waypoints[corners]) < self._radii[corners])
        corners, radii = corners[rows], self._radii[corners[rows]]
        faded = (along[rows] - self._waypoints[corners] + radii) / (2 * radii)
        done = along - self._waypoints[moves]
        moves[rows] = corners - 1
        done[rows] = curves.lengths[corners - 1] - radii * (1 - faded) ** 2
        points = curves.points(moves, done)
        rotations = curves.rotations(moves, done / np.maximum(curves.lengths[moves], 1e-12))
        if len(rows):
            begun = radii * faded**2
            points[rows] += curves.points(corners, begun) - curves.starts[corners, :3, 3]
            turned = curves.rotations(corners, begun / curves.lengths[corners])
            rotations[rows] = rotations[rows] @ curves.starts[corners, :3, :3].swapaxes(1, 2) @ turned
        return np.column_stack([rotations.swapaxes(1, 2).reshape(-1, 9), points])

    def _fitted(self) -> tuple[Array, Array, Array]:
        """Knots (m), and the poses and their derivatives there. Pieces are halved until the spline is close enough."""
        fixed = np.unique(self._waypoints[:, None] + self._radii[:, None] * _IN_A_BLEND)
        fixed_poses = self._exact(fixed)
        knots = np.linspace(0, self._length, max(FEWEST_STEPS, int(self._length / _LONGEST_PIECE)) + 1)
        for _ in range(_FIT_ROUNDS):
            values = self._exact(knots)
            fit = knots, values, tangents_of(knots, values)
            middles = (knots[:-1] + knots[1:]) / 2
            parts = np.ones(len(middles))
            for along, wanted in ((fixed, fixed_poses), (middles, self._exact(middles))):
                errors = np.linalg.norm((evaluated(*fit, along)[0] - wanted) * _WEIGHTS, axis=1)
                moves = np.searchsorted(self._waypoints[1:-1], along)
                allowed = np.where(self._curves.lengths[moves] > _DENSE, _CLOSE_FIT, _LOOSE_FIT)
                parts[np.searchsorted(knots[1:-1], along[errors > allowed])] = 2
            parts[np.diff(knots) < _SHORTEST_PIECE] = 1
            if parts.max() == 1:
                break
            knots = subdivided(knots, parts)
        return fit

    def _stations(self) -> Array:
        """The knots, more where the stride changes quickly, and the places where the speed does."""
        strides = self._strides(self._knots)
        stations = subdivided(self._knots, np.minimum(np.abs(np.diff(np.log(strides))) / 0.1, 4))
        before, after = self._speeds[:-1], self._speeds[1:]
        changes = self._changes[np.maximum(before, after) > _NOTABLE_CHANGE * np.minimum(before, after)]
        if not len(changes):
            return stations
        changes = _joined(stations[[0, -1]], changes, _CLOSEST_STATIONS)
        stations = _joined(
            changes, stations, np.minimum(_least_of_neighbours(np.diff(stations)) / 4, _CLOSEST_STATIONS)
        )
        return _joined(stations, np.unique(changes[1:-1, None] + _AROUND_A_CHANGE), 2 * _CLOSEST_STATIONS)


def _least_of_neighbours(of_steps: Array) -> Array:
    return np.minimum(np.append(of_steps, np.inf), np.append(np.inf, of_steps))


def _joined(kept: Array, others: Array, gap: Array | float) -> Array:
    """Rising values, with those `others` between them that are more than `gap` from them and from each other."""
    after = np.clip(np.searchsorted(kept, others), 1, len(kept) - 1)
    clear = (others - kept[after - 1] > gap) & (kept[after] - others > gap) & (np.diff(others, prepend=-np.inf) > gap)
    return np.sort(np.concatenate([kept, others[clear]]))
