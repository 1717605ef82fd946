"""What to say of a hand that collides with resting bodies. `touch` turns checks off, so it is offered with care."""

from collections.abc import Mapping

import numpy as np

from .._collision.scene import AVOID
from .._model.geometry import Array
from .._operations.building import VariantRequest
from .._operations.context import PlanningContext
from .._operations.motion import OperationVariant
from .._operations.refusal import Refusal
from .._trajectory.knots import standing, trajectory_of


def explain_contacts(
    context: PlanningContext, request: VariantRequest, lenient: OperationVariant, contacts: Mapping[str, Refusal]
) -> tuple[str, list[Refusal]]:
    """The text, and the contacts that it names. `lenient` is the operation as it runs if the hand may touch them all.

    A contact may be meant only if it is there at a waypoint, and is not of fingers that the operation itself moves.
    """
    postures = trajectory_of(lenient.knots).sample(lenient.action_ends)
    for body, refusal in contacts.items():
        mover = refusal.bodies[0]
        if not _meets_at_a_waypoint(context, request, postures, body):
            cause = "; the hand would pass right through it, so move the waypoints"
            if _is_taken_from_under(context, request, mover, body):
                cause += f" or, if {body} is to come along, attach it too"
        elif request.sweeps and mover in context.hands.carried_links and body not in context.problem.task.parts:
            cause = "; change how far the fingers open, or move the waypoints"
        else:
            continue
        return f"{mover} collides with {body}{cause}{finger_note(context, request, mover)}", [refusal]
    pairs = " and ".join(f"{refusal.bodies[0]} collides with {body}" for body, refusal in contacts.items())
    entry = ", ".join([*request.operation.touch, *contacts])
    notes = dict.fromkeys(finger_note(context, request, refusal.bodies[0]) for refusal in contacts.values())
    advice = f"if that is meant, give the {'operation' if request.step else 'stand'} `touch: [{entry}]`"
    return f"{pairs}{''.join(notes)}; {advice}, which lets the hand into them unchecked", list(contacts.values())


def finger_note(context: PlanningContext, request: VariantRequest, mover: str) -> str:
    """For a body that collides: a remark if it is a finger link whose place depends on the order of the steps."""
    if mover not in context.hands.carried_links or sum(name == mover for name, _ in request.load) < 2:
        return ""
    return " (the fingers count as open as any other step may leave them; `after` can rule that out)"


def held_part_note(context: PlanningContext, request: VariantRequest, body: str) -> str:
    """For a body that something collides with: a remark if it is a part that another arm then holds."""
    held = (k for k, placement in enumerate(context.world.placements) if placement.in_hand and placement.part == body)
    if not any(context.operation_flags(request.arm, request.number)[k] == AVOID for k in held):
        return ""
    return f", or is within the clearance ({context.problem.cell.clearance * 1000:g} mm) of it as another arm holds it,"


def sunk_part_note(context: PlanningContext, request: VariantRequest, bodies: tuple[str, ...]) -> str:
    """For a collision at rest: a remark if it is of a part that this arm has held, and one that was left in it."""
    graph, parts = context.task_graph, context.problem.task.parts
    if graph.holds.previous.get(request.number) not in graph.holds.awaited or not parts.keys() >= set(bodies):
        return ""
    return ". A part that is left on a held one may lie flush with it, or in a hole that is modelled, but not in it"


def _meets_at_a_waypoint(context: PlanningContext, request: VariantRequest, postures: Array, body: str) -> bool:
    groups = np.array(context.world.groups_named[body])
    groups = groups[context.operation_flags(request.arm, request.number)[groups] == AVOID]
    for q, load in zip(postures, request.loads(), strict=True):
        flags = np.zeros(len(context.world.group_names), np.uint8)
        flags[groups] = AVOID
        try:
            context.sweep(request.arm, standing(q), context.held(request.arm, load), flags)
        except Refusal:
            return True
    return False


def _is_taken_from_under(context: PlanningContext, request: VariantRequest, mover: str, body: str) -> bool:
    taken = [load[-1][0] for k, load in enumerate(request.loads()) if k in request.grips]
    return mover in taken and body in context.problem.task.parts
