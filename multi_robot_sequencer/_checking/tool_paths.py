"""Whether the tool keeps to the waypoints, lines, arcs, blends and speeds of one operation."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._kinematics.curves import Curves
from .._model.geometry import Array, Indices
from .._model.task import JointMove, Move
from .rotations import quaternions, rotation_vectors
from .samples import Cause, Samples
from .structure import PlannedOperation

LINE_TOLERANCE = 1e-3
WAYPOINT_ANGLE = 0.01
LINE_ANGLE = 0.02
SPEED_ROOM = 1.05
_SHORT_LINE = 0.01
"""Along a shorter line, the distance covered says too little about how far the tool should have turned."""

Mask = NDArray[np.bool_]


class ToolPath:
    """An operation's moves, numbered from 0. Each has a curve that ends at its waypoint; the first has no length."""

    def __init__(self, run: PlannedOperation, samples: Samples) -> None:
        moves = {k: action for k, action in enumerate(run.operation.actions) if isinstance(action, Move | JointMove)}
        self._samples = samples
        self._free_spin = bool(run.step and run.step.free_spin)
        self._actions = np.array(list(moves))
        self._to_pose = np.array([isinstance(move, Move) for move in moves.values()])
        self._speeds = np.array([move.speed or np.inf for move in moves.values()])
        self._move_of = np.searchsorted(self._actions, samples.actions, "right") - 1
        self._moving = self._actions[self._move_of] == samples.actions
        self._arrivals = samples.tool[samples.bounds[self._actions + 1] - 1]
        self._goals = self._arrivals.copy()
        cosine, sine = np.cos(run.entry.spin), np.sin(run.entry.spin)
        spin = np.array([[cosine, -sine, 0, 0], [sine, cosine, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
        poses = [move.pose for move in moves.values() if isinstance(move, Move)]
        self._goals[self._to_pose] = np.reshape(poses, (-1, 4, 4)) @ spin
        self._vias = [move.via if isinstance(move, Move) else None for move in moves.values()]
        self._curves = self._curves_from(self._goals)
        lengths = np.append(np.inf, self._curves.lengths[1:])
        room = np.minimum(lengths, np.append(lengths[1:], np.inf)) / 2 if len(moves) > 1 else 0.0
        self._radii = np.minimum([move.blend if isinstance(move, Move) else 0.0 for move in moves.values()], room)

    def blended_after(self, action: int) -> bool:
        """Whether the last move up to an action has a blend that counts, so that the arm need not rest there."""
        return bool(self._radii[np.searchsorted(self._actions, action, "right") - 1] > 0)

    def causes(self) -> Iterator[Cause]:
        samples = self._samples
        misses = np.linalg.norm(self._arrivals[:, :3, 3] - self._goals[:, :3, 3], axis=1)
        twists = self._angles(self._arrivals, self._goals)
        missed = (misses > self._radii + LINE_TOLERANCE) | ((twists > WAYPOINT_ANGLE) & (self._radii == 0))
        for k in np.flatnonzero(missed):
            text = f"the tool misses its waypoint by {misses[k] * 1000:.1f} mm and {twists[k]:.3f} rad"
            text += f", which is outside its blend of {self._radii[k] * 1000:.1f} mm" if self._radii[k] else ""
            yield Cause(int(self._actions[k]), text, samples.times[samples.bounds[self._actions[k] + 1] - 1])
        # One miss is one fault: the next move is judged from where the tool is.
        curves = (
            self._curves_from(np.where(missed[:, None, None], self._arrivals, self._goals)) if missed.any() else None
        )
        in_blend, turned_well, top_speeds = self._blends()
        judged = self._moving & (self._to_pose & ~missed)[self._move_of] & (self._move_of > 0)
        yield from self._curve_causes(curves or self._curves, judged, in_blend, turned_well)
        yield from self._speed_causes(top_speeds)

    def _curves_from(self, waypoints: Array) -> Curves:
        return Curves.between(np.concatenate([self._goals[:1], waypoints[:-1]]), self._goals, self._vias)

    def _angles(self, poses: Array, others: Array) -> Array:
        """Between orientations, or between their z axes if the spin is free."""
        products = poses[:, :3, :3] * others[:, :3, :3]
        cosines = products[:, :, 2].sum(1) if self._free_spin else (products.sum((1, 2)) - 1) / 2
        return np.asarray(np.arccos(np.clip(cosines, -1, 1)))

    def _blends(self) -> tuple[Mask, Mask, Array]:
        """For each sample: whether it is in a blend between two moves, whether turned as that allows, and its speed."""
        samples, curves, last = self._samples, self._curves, len(self._actions) - 1
        in_blend = np.zeros(len(samples.times), np.bool_)
        turned_well = in_blend.copy()
        top_speeds = self._speeds[self._move_of]
        turn_rates = np.linalg.norm(curves.turns, axis=1) / np.maximum(curves.lengths, 1e-12)
        for corners in (self._move_of - 1, self._move_of) if self._radii[1:-1].any() else ():
            reach = self._radii[corners] + LINE_TOLERANCE
            inside = np.linalg.norm(samples.tool[:, :3, 3] - self._goals[corners, :3, 3], axis=1) <= reach
            inside &= (corners > 0) & (corners < last) & (self._radii[corners] > 0)
            sides = np.array([corners, np.minimum(corners + 1, last)])
            half_angles = np.arcsin(np.minimum(reach * curves.curvatures[sides] / 2, 1))
            along = np.minimum(reach / np.sinc(half_angles / np.pi), curves.lengths[sides])
            most_turn = (turn_rates[sides] * along).max(0) + LINE_ANGLE
            in_blend |= inside
            turned_well |= inside & (self._angles(samples.tool, self._goals[corners]) <= most_turn)
            top_speeds = np.where(inside, np.maximum(top_speeds, self._speeds[sides].max(0)), top_speeds)
        return in_blend, turned_well, top_speeds

    def _curve_causes(self, curves: Curves, judged: Mask, in_blend: Mask, turned_well: Mask) -> Iterator[Cause]:
        samples, moves = self._samples, self._move_of
        lengths = curves.lengths[moves]
        along = curves.nearest(moves, samples.tool[:, :3, 3])
        off = np.linalg.norm(samples.tool[:, :3, 3] - curves.points(moves, along), axis=1)
        shares = along / np.maximum(lengths, 1e-12)
        on_curve = judged & ~in_blend
        backwards = self._lost(shares, on_curve) * lengths > LINE_TOLERANCE
        if (short := np.flatnonzero(judged & (lengths < _SHORT_LINE))).size:
            whole_turns = np.zeros(len(moves))
            shares[short], whole_turns[short] = self._shares_of_turn(curves, moves[short], samples.tool[short])
            backwards |= self._lost(shares, on_curve) * whole_turns > LINE_ANGLE
        tilts = self._angles(samples.tool, curves.rotations(moves, shares))

        def strayed(row: int) -> str:
            curve = "straight line" if self._vias[moves[row]] is None else "arc"
            return f"the tool leaves the {curve} by {off[row] * 1000:.1f} mm"

        def turned(row: int) -> str:
            if in_blend[row]:
                return "the tool is turned further in a blend than its moves are there"
            return f"the tool is turned {tilts[row]:.3f} rad off an even turn"

        yield from samples.worst(off, on_curve & (off > LINE_TOLERANCE), strayed)
        yield from samples.worst(-samples.times, backwards, lambda _: "the tool goes backwards")
        yield from samples.worst(tilts, judged & ~turned_well & (tilts > LINE_ANGLE), turned)

    def _lost(self, shares: Array, counted: Mask) -> Array:
        """How far each sample that counts is behind the furthest before it in its move."""
        progress = np.where(counted, shares + 2 * self._move_of, -1.0)
        return np.asarray((np.maximum.accumulate(progress) - progress) * counted)

    def _shares_of_turn(self, curves: Curves, moves: Indices, poses: Array) -> tuple[Array, Array]:
        """How much of its move's turn the tool has made in each pose, and how much that whole turn is (rad)."""
        turned = curves.starts[moves, :3, :3].swapaxes(1, 2) @ poses[:, :3, :3]
        angles = np.maximum(np.linalg.norm(curves.turns[moves], axis=1), 1e-12)
        axes = curves.turns[moves] / angles[:, None]
        if not self._free_spin:
            return np.clip((rotation_vectors(quaternions(turned)) * axes).sum(1) / angles, 0, 1), angles
        # Only the z axis tells, which sweeps a cone about the axis of the turn.
        outwards = np.array([0.0, 0.0, 1.0]) - axes * axes[:, 2:]
        swept = np.arctan2((np.cross(axes, outwards) * turned[:, :, 2]).sum(1), (outwards * turned[:, :, 2]).sum(1))
        return np.clip(swept / angles, 0, 1), angles * np.linalg.norm(outwards, axis=1)

    def _speed_causes(self, top_speeds: Array) -> Iterator[Cause]:
        samples = self._samples
        steps = np.linalg.norm(np.diff(samples.tool[:, :3, 3], axis=0), axis=1)
        speeds = np.append(steps / np.maximum(np.diff(samples.times), 1e-9), 0.0)
        allowed = np.append(np.maximum(top_speeds[:-1], top_speeds[1:]), np.inf)
        yield from samples.worst(
            speeds,
            self._moving & (speeds > allowed * SPEED_ROOM),
            lambda row: f"the tool moves at {speeds[row]:.4g} m/s, over its speed of {allowed[row]:g}",
        )
