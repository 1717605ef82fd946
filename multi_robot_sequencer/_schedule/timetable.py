"""Every arm's motions with their start ticks, and the plan that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._collision.tracks import TICK
from .._model.cell import Arm
from .._model.plan import Event, Plan, ScheduledOperation
from .._model.task import FingerMove, Operation, Trigger
from .._model.trajectory import Trajectory
from .._operations.context import PlanningContext
from .._operations.motion import Motion, OperationVariant
from .._trajectory.knots import START_DIGITS, accelerations_of, filling_stretch, standing, stretched

_SAME_TIME = 2e-6
"""Seconds: points must be a microsecond apart."""
_ROUNDING = 2e-7
"""Seconds by which an end may be moved back. Any more would cut a last wait short."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """For each arm, its (start tick, motion) pairs in order. Between two motions an arm stands still."""

    rows: tuple[tuple[tuple[int, Motion], ...], ...]
    advances: tuple[tuple[float, ...], ...] = ()
    """Laid out as `rows`: the ticks, whole or not, by which each motion starts sooner. Only the last steps give any."""

    @cached_property
    def advanced(self) -> list[list[tuple[float, Motion]]]:
        advances = self.advances or [[0.0] * len(row) for row in self.rows]
        return [
            [(round(start - by, 4), motion) for (start, motion), by in zip(row, own, strict=True)]
            for row, own in zip(self.rows, advances, strict=True)
        ]

    @property
    def ticks(self) -> int:
        return max((start + motion.ticks for row in self.rows for start, motion in row), default=0)

    @cached_property
    def makespan(self) -> float:
        ends = (start * TICK + motion.knots[-1, 0] for row in self.advanced for start, motion in row)
        return float(max(ends, default=0.0))

    def variants(self, arm: int) -> list[OperationVariant]:
        return [motion for _, motion in self.rows[arm] if isinstance(motion, OperationVariant)]


def plan_of(context: PlanningContext, timetable: Timetable) -> Plan:
    """The plan, unchecked, with a lower bound of 0 and no record."""
    rows = zip(context.arms, timetable.rows, strict=True)
    timetable = replace(
        timetable,
        rows=tuple(row if arm.jerk is None else tuple((at, _filling(m)) for at, m in row) for arm, row in rows),
    )
    trajectories = {arm.name: _joined(arm, row) for arm, row in zip(context.arms, timetable.advanced, strict=True)}
    makespan = max(trajectory.times[-1] for trajectory in trajectories.values())
    operations, events = [], list[Event]()
    for start, variant in _in_order(timetable):
        robot = context.arms[variant.arm].name
        ends = tuple(
            _end(start, variant) if end >= variant.knots[-1, 0] else _seconds(start, end) for end in variant.action_ends
        )
        step = variant.step.name if variant.step else None
        operations.append(
            ScheduledOperation(
                step, variant.operation.name, robot, ends[0], ends[-1], ends, variant.aim.spin, variant.tool
            )
        )
        events += _events(context.arms[variant.arm], variant.operation, ends)
    events.sort(key=lambda event: event.time)
    names = {arm.name: arm.joint_names for arm in context.arms}
    return Plan(float(makespan), 0.0, tuple(operations), tuple(events), trajectories, names)


def _events(arm: Arm, operation: Operation, ends: Sequence[float]) -> Iterator[Event]:
    for k, action in enumerate(operation.actions):
        if isinstance(action, Trigger):
            yield Event(ends[k], arm.name, action.type, action.name)
        elif isinstance(action, FingerMove) and arm.fingers:
            for finger, position in arm.fingers.goals(action.positions).items():
                yield Event(ends[k - 1], arm.name, "fingers", arm.fingers.names[finger], position, action.seconds)


def _filling(motion: Motion) -> Motion:
    """Variants and flying legs are built so, since a stretch would change the speed at which they meet."""
    if isinstance(motion, OperationVariant) or motion.flies_in or motion.flies_out:
        return motion
    return replace(motion, knots=stretched(motion.knots, filling_stretch(float(motion.knots[-1, 0]))))


def _seconds(tick: float, offset: float) -> float:
    """Rounded, so that an end and a start on one tick are the same number."""
    return round(tick * TICK + float(offset), 7)


def _end(tick: float, motion: Motion) -> float:
    """An end too close before the next possible start is moved onto it, since the two must share one point."""
    end = _seconds(tick, motion.knots[-1, 0])
    start = round(end, START_DIGITS)
    return start if -_ROUNDING < start - end < _SAME_TIME else end


def _in_order(timetable: Timetable) -> Iterator[tuple[float, OperationVariant]]:
    """Cores by start and end. Those that take no time can tie, and then keep precedence and each arm's order."""
    queues = [
        [(start, m) for start, m in reversed(row) if isinstance(m, OperationVariant)] for row in timetable.advanced
    ]
    done: set[int] = set()
    while heads := [queue for queue in queues if queue]:
        queue = min(heads, key=lambda q: (q[-1][0], q[-1][1].knots[-1, 0], not q[-1][1].after <= done))
        done.add(queue[-1][1].number)
        yield queue.pop()


def _joined(arm: Arm, row: Sequence[tuple[float, Motion]]) -> Trajectory:
    """With a limit on jerk, acceleration is continuous, so the quintics that it gives are the same cubics."""
    smooth = arm.jerk is not None
    pieces = [np.column_stack([standing(arm.home), np.zeros((1, arm.dof * smooth))])]
    for start, motion in row:
        knots = np.column_stack([motion.knots, accelerations_of(motion.knots)]) if smooth else motion.knots.copy()
        knots[:, 0] += start * TICK
        knots[[0, -1], 0] = _seconds(start, 0), _end(start, motion)
        if knots[0, 0] - pieces[-1][-1, 0] < _SAME_TIME:
            knots = knots[1:]
        if len(knots):
            pieces.append(knots)
    points = np.concatenate(pieces)
    return Trajectory(points[:, 0], *np.split(points[:, 1:], 2 + smooth, axis=1))
