"""One variant of a core operation: its moves followed and timed, and checked against all that stands still."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._collision.scene import AVOID, HAND_MAY_TOUCH, Flags
from .._kinematics.configuration import furthest_astray
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import Operation, Step, Trigger
from .._trajectory.knots import filling_stretch, standing, stretched
from .._trajectory.parametrisation import Parametriser, by_reachability
from .actions import Performer
from .context import PlanningContext
from .flying import leads
from .handling import ToolAim
from .hands import FingerSweep, Load
from .motion import OperationVariant, Rest
from .refusal import Cause, Refusal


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
    sweeps: Mapping[int, FingerSweep] = field(default_factory=dict)
    """By action, what it does to the fingers."""

    def loads(self) -> list[Load]:
        """What the hand holds after each action."""
        loads, load = [], self.load
        for k, action in enumerate(self.operation.actions):
            if isinstance(action, Trigger) and action.type == "attach":
                load = (*load, (action.name, self.grips[k]))
            elif isinstance(action, Trigger) and action.type == "detach":
                load = tuple(item for item in load if item[0] != action.name)
            elif k in self.sweeps:
                fingers = dict(self.sweeps[k].after)
                load = (*(item for item in load if item[0] not in fingers), *self.sweeps[k].after)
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
    arm = context.arms[request.arm]
    _hold_to_configuration(arm, q[None])
    loads, presence = request.loads(), _own_placements(context, request)
    carried = {name for load in loads for name, _ in load}
    tcps = [tool.tcp for tool in arm.tools.values() if tool.body.name in carried]
    performer = Performer(context.kinematics[request.arm], request.operation, request.aim, tcps, q, parametriser)
    _hold_to_configuration(arm, performer.knots[:, 1 : 1 + arm.dof])
    smooth = arm.jerk is not None
    stretch = filling_stretch(performer.ends[-1]) if smooth else 1.0
    knots, ends = stretched(performer.knots, stretch), performer.ends * stretch
    latest_start, earliest_end = (seconds * stretch for seconds in performer.blended_span())
    lead_in, lead_out = leads(knots[:, 0], latest_start, earliest_end, smooth)
    last_rows = np.searchsorted(knots[:, 0], ends)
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
            if last in request.sweeps and last > first:
                knot = knots[last_rows[last] : last_rows[last] + 1]
                overlaps |= context.sweep_fingers(request.arm, knot, request.sweeps[last], flags)
                held += [(*box, ends[last - 1], ends[last]) for box in request.sweeps[last].boxes]
        except Refusal as refusal:
            refusal.action = first
            raise
    for item in {id(item): item for load in loads for item in load}.values():
        span = [k for k, load in enumerate(loads) if any(other is item for other in load)]
        since = ends[span[0]] if span[0] else -np.inf
        held.append((*item, since, ends[span[-1] + 1] if span[-1] + 1 < len(loads) else np.inf))
    start = _rest(context, request, knots[0, 1 : 1 + len(q)].copy(), request.load, presence[0], False)
    end = _rest(context, request, knots[-1, 1 : 1 + len(q)].copy(), loads[-1], presence[-1], True)
    overlaps |= start.overlaps | end.overlaps
    after, before = context.ordering(overlaps - set().union(*presence), request.number)
    predecessors = context.task_graph.predecessors[request.number] if request.number >= 0 else ()
    return OperationVariant(
        arm=request.arm,
        knots=knots,
        held=context.held_during(request.arm, request.number, held),
        after=after.union(predecessors, context.stacks.after.get(request.number, ())),
        before=before.union(context.stacks.before.get(request.number, ())),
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
        lead_in=lead_in,
        lead_out=lead_out,
    )


def retimed(context: PlanningContext, variant: OperationVariant, parametriser: Parametriser) -> OperationVariant:
    """The same variant, timed by another parametriser."""
    return build_variant(context, request_of(context, variant), variant.start.q, parametriser)


def request_of(context: PlanningContext, variant: OperationVariant) -> VariantRequest:
    return VariantRequest(
        variant.arm,
        variant.number,
        variant.step,
        variant.operation,
        variant.tool,
        variant.aim,
        variant.start.load,
        variant.grips,
        context.hands.sweeps(variant.arm, variant.number),
    )


def _hold_to_configuration(arm: Arm, postures: Array) -> None:
    if astray := furthest_astray(arm, postures):
        part, q = astray
        raise Refusal(Cause.CONFIGURATION, q, (part,))


def _rest(
    context: PlanningContext, request: VariantRequest, q: Array, load: Load, present: set[int], at_end: bool
) -> Rest:
    follows = request.number if at_end else context.task_graph.holds.continued_by(request.number)
    try:
        rest = context.rest(request.arm, q, load, request.number, present, follows)
        limits = context.limits(request.arm, rest.held)
        if limits.tilted and not rest.stays and not limits.allow(standing(q)):
            raise Refusal(Cause.TILT, q, (limits.tilted,))
        return rest
    except Refusal as refusal:
        refusal.action, refusal.at_rest = at_end * (len(request.operation.actions) - 1), True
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
