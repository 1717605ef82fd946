"""One variant of a core operation: its moves followed and timed, and checked against all that stands still."""

from dataclasses import dataclass

import numpy as np

from .._collision.scene import AVOID, HAND_MAY_TOUCH, Flags
from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Step, Trigger, Wait
from .._trajectory.knots import standing
from .._trajectory.parametrisation import Parametriser, by_reachability, timed
from .context import PlanningContext
from .handling import ToolAim
from .motion import Load, OperationVariant, Rest
from .refusal import Cause, Refusal
from .tool_paths import joint_line, tool_line

_NO_MOVE = 1e-5
"""Radians: a shorter move is skipped."""
_SHORTEST_WAIT = 1e-4
_LIMIT_ROOM = 1e-7


@dataclass(frozen=True, eq=False)
class VariantRequest:
    """An operation as one arm is to run it, with all settled but the branch. Fields are as in `OperationVariant`."""

    arm: int
    number: int
    step: Step | None
    operation: Operation
    tool: str | None
    aim: ToolAim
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


def build_variant(
    context: PlanningContext,
    request: VariantRequest,
    q: Array,
    parametriser: Parametriser = by_reachability,
    rough: bool = False,
) -> OperationVariant:
    """The variant that starts at joint values `q`. Raises Refusal if the arm cannot run it.

    With `rough` it is also refused where only the hull of a link touches something.
    """
    loads, presence = request.loads(), _own_placements(context, request)
    knots, last_rows = _follow(context, request, q, parametriser)
    ends = knots[last_rows, 0]
    base = _flags(context, request)
    switches = [k for k in range(1, len(loads)) if loads[k] is not loads[k - 1]]
    overlaps, held = frozenset[int](), []
    for first, last in zip([0, *switches], [*switches, len(loads) - 1], strict=True):
        flags = base.copy()
        for placement in presence[first]:
            flags[placement] = AVOID | HAND_MAY_TOUCH
        rows = context.world.held(request.arm, [(name, grip, ends[first], ends[last]) for name, grip in loads[first]])
        try:
            overlaps |= context.sweep(request.arm, knots[last_rows[first] : last_rows[last] + 1], rows, flags, rough)
        except Refusal as refusal:
            refusal.action = first
            raise
    for item in {id(item): item for load in loads for item in load}.values():
        span = [k for k, load in enumerate(loads) if any(other is item for other in load)]
        since = ends[span[0]] if span[0] else -np.inf
        held.append((*item, since, ends[span[-1] + 1] if span[-1] + 1 < len(loads) else np.inf))
    start = _rest(context, request, q, request.load, presence[0], 0)
    end = _rest(context, request, knots[-1, 1 : 1 + len(q)].copy(), loads[-1], presence[-1], len(loads) - 1)
    overlaps |= start.overlaps | end.overlaps
    after, before = context.ordering(overlaps - set().union(*presence), request.number)
    predecessors = context.task_graph.predecessors[request.number] if request.number >= 0 else ()
    return OperationVariant(
        arm=request.arm,
        knots=knots,
        held=context.world.held(request.arm, held),
        after=after.union(predecessors),
        before=before,
        number=request.number,
        step=request.step,
        operation=request.operation,
        tool=request.tool,
        aim=request.aim,
        grips=request.grips,
        action_ends=tuple(ends.tolist()),
        start=start,
        end=end,
        crowded=frozenset(group for group in overlaps if group >= context.world.first_home),
    )


def retimed(context: PlanningContext, variant: OperationVariant, parametriser: Parametriser) -> OperationVariant:
    """The same variant, timed by another parametriser."""
    request = VariantRequest(
        variant.arm,
        variant.number,
        variant.step,
        variant.operation,
        variant.tool,
        variant.aim,
        variant.start.load,
        variant.grips,
    )
    return build_variant(context, request, variant.start.q, parametriser)


def _rest(
    context: PlanningContext, request: VariantRequest, q: Array, load: Load, present: set[int], action: int
) -> Rest:
    try:
        return context.rest(request.arm, q, load, request.number, present)
    except Refusal as refusal:
        refusal.action, refusal.at_rest = action, True
        raise


def _own_placements(context: PlanningContext, request: VariantRequest) -> list[set[int]]:
    """After each action, which of the placements that this operation ends or begins are there."""
    handled = [context.handling.handled.get((request.number, k)) for k in range(len(request.operation.actions))]
    present = {p for p in handled if p is not None and context.put[p] != request.number}
    presence = []
    for placement in handled:
        present = present if placement is None else present ^ {placement}
        presence.append(present)
    return presence


def _flags(context: PlanningContext, request: VariantRequest) -> Flags:
    flags, world = context.operation_flags(request.arm, request.number), context.world
    flags[: world.first_home][context.gone[request.number] | context.coming[request.number]] = 0
    for name in request.operation.may_touch():
        flags[world.groups_named.get(name, [])] |= HAND_MAY_TOUCH
    return flags


def _follow(
    context: PlanningContext, request: VariantRequest, q: Array, parametriser: Parametriser
) -> tuple[Array, list[int]]:
    """The knots of all actions, and the row at which each action ends."""
    arm, pieces, last_rows = context.arms[request.arm], [standing(q)], [0]
    first = request.operation.actions[0]
    pose = request.aim.tool_pose(first) if isinstance(first, Move) else None
    for k, action in enumerate(request.operation.actions[1:], 1):
        knots = standing(q)
        if isinstance(action, Wait) and action.seconds > 0:
            knots = knots.repeat(2, axis=0)
            knots[1, 0] = max(action.seconds, _SHORTEST_WAIT)
        elif isinstance(action, Move | JointMove):
            try:
                points, top_rates, pose = _path(context, request, action, q, pose)
            except Refusal as refusal:
                refusal.action = k
                raise
            if np.abs(points - q).max() > _NO_MOVE:
                knots, q = timed(points, arm, parametriser, top_rates), points[-1]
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
    context: PlanningContext, request: VariantRequest, move: Move | JointMove, q: Array, pose: Array | None
) -> tuple[Array, Array | None, Array | None]:
    """A move's points, the most of ds/dt that its speed allows at each, and the tool's pose at its end if known."""
    arm, tcp, top_rates = context.arms[request.arm], request.aim.tcp, None
    if isinstance(move, Move):
        start = flange(arm, q) @ tcp if pose is None else pose
        pose = request.aim.tool_pose(move)
        points = tool_line(context.kinematics[request.arm], q, start, pose, tcp)
        if move.speed:
            top_rates = np.full(len(points), move.speed / (np.linalg.norm(pose[:3, 3] - start[:3, 3]) + 1e-12))
    else:
        points, pose = joint_line(q, move.joints), None
        if move.speed:
            velocities = np.gradient((flange(arm, points) @ tcp)[:, :3, 3], 1 / (len(points) - 1), axis=0, edge_order=2)
            top_rates = move.speed / (np.linalg.norm(velocities, axis=1) + 1e-12)
    outside = ((points < arm.lower) | (points > arm.upper)).any(1)
    if outside.any():
        raise Refusal(Cause.LIMITS, points[outside.argmax()])
    return points, top_rates, pose
