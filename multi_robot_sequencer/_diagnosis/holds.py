"""Operations that cannot get past the arm that holds still for them, in whichever postures the two are."""

from itertools import product

import numpy as np

from .._collision.tracks import TICK, track_of
from .._collision.two_arms import blocked_span
from .._model.plan import Fault
from .._operations.context import PlanningContext
from .._operations.motion import OperationVariant
from .._operations.pairing import can_pair, stand_of, variants_of
from .._operations.variants import VariantLibrary
from .._trajectory.knots import trajectory_of
from .homes import moved_poses


def hold_faults(library: VariantLibrary) -> list[Fault]:
    graph, faults = library.context.task_graph, []
    of_job = {
        number: own for job, own in zip(graph.jobs, library.assignments, strict=True) for number in job.operations
    }
    for holding, worker in ((k, worker) for k, awaited in graph.holds.awaited.items() for worker in sorted(awaited)):
        assignments = [*of_job[holding], *of_job[worker]]
        if not can_pair(library, assignments, holding, worker):
            usable = list(filter(library.usable, assignments))
            pairs = product(variants_of(usable, holding), variants_of(usable, worker))
            if misfit := next(((hold, work) for hold, work in pairs if hold.arm != work.arm), None):
                faults.append(_fault(library.context, *misfit))
    return faults


def _fault(context: PlanningContext, hold: OperationVariant, work: OperationVariant) -> Fault:
    scene, graph, names = context.scene, context.task_graph, context.world.body_names
    moving, stand = track_of(scene, work.arm, work.knots, work.held), stand_of(context, hold)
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
