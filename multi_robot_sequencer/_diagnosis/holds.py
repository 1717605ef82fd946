"""Operations that cannot get past the arm that holds still for them, in whichever postures the two are."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from .._collision.tracks import TICK, Track, track_of
from .._collision.two_arms import blocked_span
from .._model.plan import Fault
from .._operations.context import PlanningContext
from .._operations.motion import OperationVariant
from .._operations.variants import VariantLibrary
from .._trajectory.knots import standing, trajectory_of
from .homes import moved_poses

_QUOTAS = (1, 1000)
"""Variants for each operation: the first few mostly show that the two fit, and else all are tried."""


def hold_faults(library: VariantLibrary) -> list[Fault]:
    context = library.context
    return [
        _fault(context, *pair)
        for holding, awaited in context.task_graph.holds.awaited.items()
        for worker in sorted(awaited)
        if (pair := _first_of_the_misfits(library, holding, worker))
    ]


def _variants(library: VariantLibrary, number: int, quota: int) -> Iterator[OperationVariant]:
    for job, assignments in zip(library.context.task_graph.jobs, library.assignments, strict=True):
        for assignment in assignments if number in job.operations else ():
            if library.usable(assignment, quota):
                yield from assignment.variants[job.operations.index(number)]


def _first_of_the_misfits(
    library: VariantLibrary, holding: int, worker: int
) -> tuple[OperationVariant, OperationVariant] | None:
    """A variant of each operation, on two arms; None if some two keep their clearance, or there are no two."""
    context, first = library.context, None
    for quota in _QUOTAS:
        stands: dict[OperationVariant, Track] = {}
        for work in _variants(library, worker, quota):
            moving = track_of(context.scene, work.arm, work.knots, work.held)
            for hold in (hold for hold in _variants(library, holding, quota) if hold.arm != work.arm):
                if hold not in stands:
                    stands[hold] = _stand(context, hold)
                if blocked_span(context.scene, moving, stands[hold])[0] < 0:
                    return None
                first = first or (hold, work)
    return first


def _stand(context: PlanningContext, hold: OperationVariant) -> Track:
    return track_of(context.scene, hold.arm, standing(hold.end.q), hold.end.held_standing)


def _fault(context: PlanningContext, hold: OperationVariant, work: OperationVariant) -> Fault:
    scene, graph, names = context.scene, context.task_graph, context.world.body_names
    moving, stand = track_of(scene, work.arm, work.knots, work.held), _stand(context, hold)
    meetings = []
    for a, b in product(moving.envelopes["body"].tolist(), stand.envelopes["body"].tolist()):
        exempt = np.ones_like(scene.exempt)
        exempt[a, b] = scene.exempt[a, b]
        if (tick := blocked_span(scene._replace(exempt=exempt), moving, stand)[0]) >= 0:
            meetings.append((tick, names[a], names[b]))
    tick, first, second = min(meetings)
    worker, holder = context.arms[work.arm].name, context.arms[hold.arm].name
    text = (
        f"{work.operation.place}: {graph.name(work.number)} on {worker}: {first} comes within the clearance "
        f"({context.problem.cell.clearance * 1000:g} mm) of {second}, while {holder} holds still after "
        f"{graph.name(hold.number)}, and no other postures of the two arms fit; of an arm that holds, only the parts "
        "in its hand may be touched"
    )
    q = trajectory_of(work.knots).sample(tick * TICK)
    poses = moved_poses(context, hold.arm, hold.end.q, hold.end.load, ())
    poses |= moved_poses(context, work.arm, q, work.start.load, ())
    postures = {worker: tuple(q.tolist()), holder: tuple(hold.end.q.tolist())}
    return Fault(text, None, (first, second), postures=postures, poses=poses)
