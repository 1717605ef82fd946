"""Whether an arm's motion is what the actions of its operations ask for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.plan import Fault
from .._model.task import JointMove, Move, Trigger, Wait
from .._model.trajectory import Trajectory
from .limits import JOINT_TOLERANCE
from .rotations import angles_from, quaternions, rotation_vectors
from .structure import MICROSECOND, PlannedOperation

LINE_TOLERANCE = 1e-3
WAYPOINT_ANGLE = 0.01
LINE_ANGLE = 0.02
JOINT_LINE_TOLERANCE = 0.01
SPEED_ROOM = 1.05
WAIT_ROOM = 0.25
REST_VELOCITY = 1e-3
PAUSE_VELOCITY, LONGEST_PAUSE = 1e-6, 0.05
_SAMPLE_STEP, _SAMPLES_IN_PIECE = 0.004, (2, 250)
_SHORT_LINE = 0.01
"""Along a shorter line, the distance covered says too little about how far the tool should have turned."""

Causes = Iterator[tuple[str, float]]


@dataclass(frozen=True, eq=False)
class _Samples:
    """An arm's motion through one action. `speeds` is that of the fastest joint, and `tool` the tool point's poses."""

    times: Array
    joints: Array
    speeds: Array
    tool: Array


def _sample_grid(times: Array) -> Array:
    """Every point's time, and times evenly between."""
    counts = np.clip(np.ceil(np.diff(times) / _SAMPLE_STEP), *_SAMPLES_IN_PIECE).astype(int)
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(marks[-1] + 1), marks, times)


def _along(points: Array, start: Array, goal: Array) -> tuple[Array, Array, Array]:
    """For a line: each point's share of the way, distance from it, and lost ground."""
    line, offsets = goal - start, points - start
    length = float(np.linalg.norm(line))
    share = np.clip(offsets @ line / length**2, 0, 1) if length > 1e-12 else np.zeros(len(points))
    return (
        share,
        np.linalg.norm(offsets - share[:, None] * line, axis=1),
        (np.maximum.accumulate(share) - share) * length,
    )


def _pace_causes(samples: _Samples, speed: float | None) -> Causes:
    spans = np.diff(samples.times)
    still = np.maximum(samples.speeds[:-1], samples.speeds[1:]) < PAUSE_VELOCITY
    if spans[still].sum() > LONGEST_PAUSE:
        yield f"the arm pauses for {spans[still].sum():.3f} s", samples.times[still.argmax()]
    if speed is not None:
        speeds = np.linalg.norm(np.diff(samples.tool[:, :3, 3], axis=0), axis=1) / np.maximum(spans, 1e-9)
        if speeds.max() > speed * SPEED_ROOM:
            yield (
                f"the tool moves at {speeds.max():.4g} m/s, over its speed of {speed:g}",
                samples.times[speeds.argmax()],
            )


def _joint_line_causes(samples: _Samples, goal: Array) -> Causes:
    if goal.shape != samples.joints[-1].shape:
        yield f"the joint goal has {len(goal)} values, which does not suit this arm", samples.times[0]
        return
    if (miss := np.abs(samples.joints[-1] - goal).max()) > JOINT_TOLERANCE:
        yield f"the arm misses its joint goal by {miss:.4g}", samples.times[-1]
        return
    _, off, lost = _along(samples.joints, samples.joints[0], goal)
    if off.max() > JOINT_LINE_TOLERANCE:
        yield f"the arm leaves the straight line in joint space by {off.max():.4g}", samples.times[off.argmax()]
    if lost.max() > JOINT_LINE_TOLERANCE:
        yield "the arm goes backwards", samples.times[lost.argmax()]


def _waypoint_causes(samples: _Samples, goal: Array) -> Causes:
    pose = samples.tool[-1]
    miss = np.linalg.norm(pose[:3, 3] - goal[:3, 3])
    twist = np.arccos(np.clip(((pose[:3, :3] * goal[:3, :3]).sum() - 1) / 2, -1, 1))
    if miss > LINE_TOLERANCE or twist > WAYPOINT_ANGLE:
        yield f"the tool misses its waypoint by {miss * 1000:.1f} mm and {twist:.3f} rad", samples.times[-1]


def _line_causes(samples: _Samples, start: Array, goal: Array) -> Causes:
    times, points = samples.times, samples.tool[:, :3, 3]
    turns = quaternions(start[:3, :3].T @ np.concatenate([samples.tool, goal[None]])[:, :3, :3])
    turns, whole = turns[:-1], rotation_vectors(turns[-1:])
    share, off, lost = _along(points, start[:3, 3], goal[:3, 3])
    backwards = lost > LINE_TOLERANCE
    if np.linalg.norm(goal[:3, 3] - start[:3, 3]) < _SHORT_LINE:
        share, _, unwound = _along(rotation_vectors(turns), np.zeros(3), whole[0])
        backwards |= unwound > LINE_ANGLE
    if off.max() > LINE_TOLERANCE:
        yield f"the tool leaves the straight line by {off.max() * 1000:.1f} mm", times[off.argmax()]
    if backwards.any():
        yield "the tool goes backwards", times[backwards.argmax()]
    if (tilt := angles_from(turns, share[:, None] * whole)).max() > LINE_ANGLE:
        yield f"the tool is turned {tilt.max():.3f} rad off an even turn", times[tilt.argmax()]


def _rest_causes(samples: _Samples, action: Wait | Trigger) -> Causes:
    name, seconds = ("wait", action.seconds) if isinstance(action, Wait) else (action.type, 0.0)
    if samples.speeds.max() > REST_VELOCITY:
        yield f"the arm moves during the {name}", samples.times[samples.speeds.argmax()]
    elif (drift := np.abs(samples.joints - samples.joints[0]).max(1)).max() > JOINT_TOLERANCE:
        yield f"the arm creeps by {drift.max():.4g} during the {name}", samples.times[drift.argmax()]
    lasts = samples.times[-1] - samples.times[0]
    if not -MICROSECOND <= lasts - seconds <= WAIT_ROOM:
        yield f"the {name} lasts {lasts:.3f} s, not {seconds:g} s", samples.times[0]


def _run_faults(run: PlannedOperation, motion: list[_Samples]) -> Iterator[Fault]:
    for verb, samples, point in (("starts", motion[0], 0), ("ends", motion[-1], -1)):
        if samples.speeds[point] > REST_VELOCITY:
            yield run.fault(f"the arm is not at rest as it {verb}", samples.times[point])
    cosine, sine = np.cos(run.entry.spin), np.sin(run.entry.spin)
    spin = np.array([[cosine, -sine, 0, 0], [sine, cosine, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    waypoint = None  # where the next line starts; None for wherever the tool then is
    for number, (action, samples) in enumerate(zip(run.operation.actions, motion, strict=True), 1):
        points: tuple = ()
        if isinstance(action, Move):
            start, goal = samples.tool[0] if waypoint is None else waypoint, action.pose @ spin
            missed = list(_waypoint_causes(samples, goal))
            # The first move only says where the operation starts.
            causes = missed or ([*_line_causes(samples, start, goal)] if number > 1 else [])
            causes += _pace_causes(samples, action.speed)
            waypoint = None if missed else goal
            points = (tuple(action.pose[:3, 3].tolist()),)
        elif isinstance(action, JointMove):
            causes = [*_joint_line_causes(samples, action.joints), *_pace_causes(samples, action.speed)]
            waypoint = None
        else:
            causes = list(_rest_causes(samples, action))
        yield from (run.fault(f"in action {number}, {cause}", time, points) for cause, time in causes)


def action_faults(arm: Arm, trajectory: Trajectory, runs: list[PlannedOperation]) -> Iterator[Fault]:
    """Faults in how one arm performs its operations."""
    grid = _sample_grid(trajectory.times)
    for run in runs:
        ends = run.entry.action_ends
        spans = [
            np.concatenate([[start], grid[np.searchsorted(grid, start, "right") : np.searchsorted(grid, end)], [end]])
            for start, end in zip((ends[0], *ends[:-1]), ends, strict=True)
        ]
        times = np.concatenate(spans)
        joints = trajectory.sample(times)
        tool = arm.tools.get(run.step.tool) if run.step and run.step.tool else None
        poses = flange(arm, joints) @ tool.tcp if tool else flange(arm, joints)
        cuts = np.cumsum([len(span) for span in spans[:-1]], dtype=int)
        columns = (times, joints, np.abs(trajectory.sample(times, 1)).max(1), poses)
        yield from _run_faults(
            run, [_Samples(*parts) for parts in zip(*(np.split(c, cuts) for c in columns), strict=True)]
        )
