"""Whether an arm's motion is what the actions of its operations ask for."""

from collections.abc import Iterator

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array
from .._model.plan import Fault
from .._model.task import FingerMove, JointMove, Move, Trigger, Wait
from .._model.trajectory import Trajectory
from .limits import JOINT_TOLERANCE
from .samples import Cause, Samples, sample_grid
from .structure import MICROSECOND, PlannedOperation
from .tool_paths import ToolPath

JOINT_LINE_TOLERANCE = 0.01
WAIT_ROOM = 0.25
REST_VELOCITY = 1e-3
PAUSE_VELOCITY, LONGEST_PAUSE = 1e-6, 0.05


def _pause_causes(run: PlannedOperation, samples: Samples) -> Iterator[Cause]:
    moving = np.array([isinstance(action, Move | JointMove) for action in run.operation.actions])
    still = np.append(np.maximum(samples.speeds[:-1], samples.speeds[1:]) < PAUSE_VELOCITY, False)
    pauses = np.bincount(samples.actions[:-1], np.diff(samples.times) * still[:-1])[samples.actions]
    wrong = still & moving[samples.actions] & (pauses > LONGEST_PAUSE)
    return samples.worst(-samples.times, wrong, lambda row: f"the arm pauses for {pauses[row]:.3f} s")


def _joint_line_causes(samples: Samples, action: int, goal: Array) -> Iterator[Cause]:
    times, joints = samples.times[samples.rows(action)], samples.joints[samples.rows(action)]
    if goal.shape != joints[-1].shape:
        yield Cause(action, f"the joint goal has {len(goal)} values, which does not suit this arm", times[0])
        return
    if (miss := np.abs(joints[-1] - goal).max()) > JOINT_TOLERANCE:
        yield Cause(action, f"the arm misses its joint goal by {miss:.4g}", times[-1])
        return
    line, offsets = goal - joints[0], joints - joints[0]
    length = float(np.linalg.norm(line))
    shares = np.clip(offsets @ line / length**2, 0, 1) if length > 1e-12 else np.zeros(len(joints))
    off = np.linalg.norm(offsets - shares[:, None] * line, axis=1)
    lost = (np.maximum.accumulate(shares) - shares) * length
    if off.max() > JOINT_LINE_TOLERANCE:
        yield Cause(action, f"the arm leaves the straight line in joint space by {off.max():.4g}", times[off.argmax()])
    if lost.max() > JOINT_LINE_TOLERANCE:
        yield Cause(action, "the arm goes backwards", times[lost.argmax()])


def _rest_causes(samples: Samples, action: int, name: str, seconds: float) -> Iterator[Cause]:
    rows = samples.rows(action)
    times, joints, speeds = samples.times[rows], samples.joints[rows], samples.speeds[rows]
    if speeds.max() > REST_VELOCITY:
        yield Cause(action, f"the arm moves during the {name}", times[speeds.argmax()])
    elif (drift := np.abs(joints - joints[0]).max(1)).max() > JOINT_TOLERANCE:
        yield Cause(action, f"the arm creeps by {drift.max():.4g} during the {name}", times[drift.argmax()])
    lasts = times[-1] - times[0]
    if not -MICROSECOND <= lasts - seconds <= WAIT_ROOM:
        yield Cause(action, f"the {name} lasts {lasts:.3f} s, not {seconds:g} s", times[0])


def _run_faults(run: PlannedOperation, samples: Samples) -> Iterator[Fault]:
    actions, ends = run.operation.actions, run.entry.action_ends
    path = ToolPath(run, samples)
    for verb, number, row in (("starts", 0, 0), ("ends", len(actions) - 1, -1)):
        if samples.speeds[row] > REST_VELOCITY and not path.blended_after(number):
            yield run.fault(f"the arm is not at rest as it {verb}", samples.times[row])
    causes = [*path.causes(), *_pause_causes(run, samples)]
    for number, action in enumerate(actions):
        if isinstance(action, JointMove):
            causes += _joint_line_causes(samples, number, action.joints)
        elif isinstance(action, Wait):
            causes += _rest_causes(
                samples, number, "finger move" if isinstance(action, FingerMove) else "wait", action.seconds
            )
        elif isinstance(action, Trigger):
            at_once = ends[number] - ends[number - 1] <= MICROSECOND
            if not (action.type == "signal" and at_once and path.blended_after(number)):
                causes += _rest_causes(samples, number, action.type, 0.0)
    for number, text, time in sorted(causes, key=lambda cause: cause.action):
        action = actions[number]
        points = (tuple(action.pose[:3, 3].tolist()),) if isinstance(action, Move) else ()
        yield run.fault(f"in action {number + 1}, {text}", time, points)


def action_faults(arm: Arm, trajectory: Trajectory, runs: list[PlannedOperation]) -> Iterator[Fault]:
    """Faults in how one arm performs its operations."""
    grid = sample_grid(trajectory.times)
    for run in runs:
        yield from _run_faults(run, Samples.of(arm, trajectory, grid, run))
