"""One variant of a core operation: its moves followed and timed, and checked against all that stands still."""

from dataclasses import dataclass

import numpy as np

from .._collision.scene import AVOID, HAND_MAY_TOUCH, Flags
from .._kinematics.forward import flange
from .._kinematics.knots import standing
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Step, Trigger, Wait
from .handling import Aim
from .lines import joint_line, tool_line
from .motion import Core, Load, Rest
from .pacing import Pacer, by_reachability, timed
from .refusal import Cause, Refusal
from .workshop import Workshop

_NO_MOVE = 1e-5
"""Radians: a shorter move is skipped."""
_SHORTEST_WAIT = 1e-4
_LIMIT_ROOM = 1e-7


@dataclass(frozen=True, eq=False)
class Order:
    """An operation as one arm is to run it, with all settled but the branch. Fields are as in `Core`."""

    arm: int
    number: int
    step: Step | None
    operation: Operation
    tool: str | None
    aim: Aim
    load: Load
    """What the hand holds at the start."""
    grips: dict[int, Array]

    def loads(self) -> list[Load]:
        """What the hand holds after each action."""
        loads, load = [], self.load
        for k, action in enumerate(self.operation.actions):
            if isinstance(action, Trigger) and action.type == "attach":
                load = (*load, (action.name, self.grips[k]))
            elif isinstance(action, Trigger) and action.type == "detach":
                load = tuple(item for item in load if item[0] != action.name)
            loads.append(load)
        return loads


def build_core(workshop: Workshop, order: Order, q: Array, pacer: Pacer = by_reachability, rough: bool = False) -> Core:
    """The variant that starts at joint values `q`. Raises Refusal if the arm cannot run it.

    With `rough` it is also refused where only the hull of a link touches something.
    """
    loads, presence = order.loads(), _own_placements(workshop, order)
    knots, last_rows = _follow(workshop, order, q, pacer)
    ends = knots[last_rows, 0]
    base = _flags(workshop, order)
    switches = [k for k in range(1, len(loads)) if loads[k] is not loads[k - 1]]
    overlaps, held = frozenset[int](), []
    for first, last in zip([0, *switches], [*switches, len(loads) - 1], strict=True):
        flags = base.copy()
        for placement in presence[first]:
            flags[placement] = AVOID | HAND_MAY_TOUCH
        rows = workshop.world.held(order.arm, [(name, grip, ends[first], ends[last]) for name, grip in loads[first]])
        try:
            overlaps |= workshop.sweep(order.arm, knots[last_rows[first] : last_rows[last] + 1], rows, flags, rough)
        except Refusal as refusal:
            refusal.action = first
            raise
    for item in {id(item): item for load in loads for item in load}.values():
        span = [k for k, load in enumerate(loads) if any(other is item for other in load)]
        since = ends[span[0]] if span[0] else -np.inf
        held.append((*item, since, ends[span[-1] + 1] if span[-1] + 1 < len(loads) else np.inf))
    start = _rest(workshop, order, q, order.load, presence[0], 0)
    end = _rest(workshop, order, knots[-1, 1 : 1 + len(q)].copy(), loads[-1], presence[-1], len(loads) - 1)
    overlaps |= start.overlaps | end.overlaps
    after, before = workshop.ordering(overlaps - set().union(*presence), order.number)
    predecessors = workshop.work.predecessors[order.number] if order.number >= 0 else ()
    return Core(
        arm=order.arm,
        knots=knots,
        held=workshop.world.held(order.arm, held),
        after=after.union(predecessors),
        before=before,
        number=order.number,
        step=order.step,
        operation=order.operation,
        tool=order.tool,
        aim=order.aim,
        grips=order.grips,
        action_ends=tuple(ends.tolist()),
        start=start,
        end=end,
        crowded=frozenset(group for group in overlaps if group >= workshop.world.first_home),
    )


def repaced(workshop: Workshop, core: Core, pacer: Pacer) -> Core:
    """The same variant, timed by another pacer."""
    order = Order(core.arm, core.number, core.step, core.operation, core.tool, core.aim, core.start.load, core.grips)
    return build_core(workshop, order, core.start.q, pacer)


def _rest(workshop: Workshop, order: Order, q: Array, load: Load, present: set[int], action: int) -> Rest:
    try:
        return workshop.rest(order.arm, q, load, order.number, present)
    except Refusal as refusal:
        refusal.action, refusal.at_rest = action, True
        raise


def _own_placements(workshop: Workshop, order: Order) -> list[set[int]]:
    """After each action, which of the placements that this operation ends or begins are there."""
    handled = [workshop.handling.handled.get((order.number, k)) for k in range(len(order.operation.actions))]
    present = {p for p in handled if p is not None and workshop.put[p] != order.number}
    presence = []
    for placement in handled:
        present = present if placement is None else present ^ {placement}
        presence.append(present)
    return presence


def _flags(workshop: Workshop, order: Order) -> Flags:
    flags, world = workshop.operation_flags(order.arm, order.number), workshop.world
    flags[: world.first_home][workshop.gone[order.number] | workshop.coming[order.number]] = 0
    for name in order.operation.may_touch():
        flags[world.groups_named.get(name, [])] |= HAND_MAY_TOUCH
    return flags


def _follow(workshop: Workshop, order: Order, q: Array, pacer: Pacer) -> tuple[Array, list[int]]:
    """The knots of all actions, and the row at which each action ends."""
    arm, pieces, last_rows = workshop.arms[order.arm], [standing(q)], [0]
    first = order.operation.actions[0]
    pose = order.aim.tool_pose(first) if isinstance(first, Move) else None
    for k, action in enumerate(order.operation.actions[1:], 1):
        knots = standing(q)
        if isinstance(action, Wait) and action.seconds > 0:
            knots = knots.repeat(2, axis=0)
            knots[1, 0] = max(action.seconds, _SHORTEST_WAIT)
        elif isinstance(action, Move | JointMove):
            try:
                points, top_rates, pose = _path(workshop, order, action, q, pose)
            except Refusal as refusal:
                refusal.action = k
                raise
            if np.abs(points - q).max() > _NO_MOVE:
                knots, q = timed(points, arm, pacer, top_rates), points[-1]
                _hold_to_limits(arm, knots, k)
        if len(knots) > 1:
            knots[:, 0] += pieces[-1][-1, 0]
            pieces.append(knots[1:])
        last_rows.append(last_rows[-1] + len(knots) - 1)
    return np.concatenate(pieces), last_rows


def _hold_to_limits(arm: Arm, knots: Array, action: int) -> None:
    """Where a joint runs along its limit, the cubics between points can pass it. They stay within their handles."""
    q, thirds = knots[:, 1 : 1 + arm.dof], np.diff(knots[:, :1], axis=0) / 3
    handles = np.concatenate([q[:-1] + thirds * knots[:-1, 1 + arm.dof :], q[1:] - thirds * knots[1:, 1 + arm.dof :]])
    outside = ((handles < arm.lower - _LIMIT_ROOM) | (handles > arm.upper + _LIMIT_ROOM)).any(1)
    if outside.any():
        refusal = Refusal(Cause.LIMITS, handles[outside.argmax()])
        refusal.action = action
        raise refusal


def _path(
    workshop: Workshop, order: Order, move: Move | JointMove, q: Array, pose: Array | None
) -> tuple[Array, Array | None, Array | None]:
    """A move's points, the most of ds/dt that its speed allows at each, and the tool's pose at its end if known."""
    arm, tcp, top_rates = workshop.arms[order.arm], order.aim.tcp, None
    if isinstance(move, Move):
        start = flange(arm, q) @ tcp if pose is None else pose
        pose = order.aim.tool_pose(move)
        points = tool_line(workshop.kinematics[order.arm], q, start, pose, tcp)
        if move.speed:
            top_rates = np.full(len(points), move.speed / (np.linalg.norm(pose[:3, 3] - start[:3, 3]) + 1e-12))
    else:
        points, pose = joint_line(q, move.joints), None
        if move.speed:
            way = np.gradient((flange(arm, points) @ tcp)[:, :3, 3], 1 / (len(points) - 1), axis=0, edge_order=2)
            top_rates = move.speed / (np.linalg.norm(way, axis=1) + 1e-12)
    outside = ((points < arm.lower) | (points > arm.upper)).any(1)
    if outside.any():
        raise Refusal(Cause.LIMITS, points[outside.argmax()])
    return points, top_rates, pose
