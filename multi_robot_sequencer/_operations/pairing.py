"""Which variants of a worker get past which postures of the arm that holds for it, and which cannot make way."""

from collections.abc import Iterable, Iterator, Sequence

from .._collision.tracks import Track, track_of
from .._collision.two_arms import blocked_span
from .._trajectory.knots import standing
from .context import PlanningContext
from .motion import OperationVariant
from .variants import JobAssignment, VariantLibrary

_QUOTAS = (1, 1000)
"""Variants for each operation: the first few mostly show that two arms fit, and else all are tried."""


def stand_of(context: PlanningContext, hold: OperationVariant) -> Track:
    return track_of(context.scene, hold.arm, standing(hold.end.q), hold.end.held_standing)


def variants_of(assignments: Iterable[JobAssignment], number: int) -> list[OperationVariant]:
    """Those of one operation that some assignments have built."""
    own = ((a, a.job.operations.index(number)) for a in assignments if a.job and number in a.job.operations)
    return [variant for assignment, position in own for variant in assignment.variants[position]]


def can_pair(library: VariantLibrary, assignments: Sequence[JobAssignment], holding: int, worker: int) -> bool:
    """Whether, among some assignments, a variant of the worker gets past one of the operation that holds for it."""
    for quota in _QUOTAS:
        usable = [assignment for assignment in assignments if library.usable(assignment, quota)]
        if any(_pairs(library.context, variants_of(usable, holding), variants_of(usable, worker))):
            return True
    return False


def unpaired(context: PlanningContext, assignments: Sequence[JobAssignment]) -> set[OperationVariant]:
    """The variants that fit with none of an operation that they hold for, or that holds for them."""
    found: set[OperationVariant] = set()
    for holding, awaited in context.task_graph.holds.awaited.items():
        for worker in awaited:
            holds, works = variants_of(assignments, holding), variants_of(assignments, worker)
            found |= {*holds, *works}.difference(*_pairs(context, holds, works))
    return found


def _pairs(
    context: PlanningContext, holds: Sequence[OperationVariant], works: Sequence[OperationVariant]
) -> Iterator[tuple[OperationVariant, OperationVariant]]:
    """Pairs that fit: enough of them that each variant which is in any is in one."""
    stands: dict[OperationVariant, Track] = {}
    paired: set[OperationVariant] = set()
    for work in works:
        moving = track_of(context.scene, work.arm, work.knots, work.held)
        for hold in (hold for hold in holds if hold.arm != work.arm and not (hold in paired and work in paired)):
            if hold not in stands:
                stands[hold] = stand_of(context, hold)
            if blocked_span(context.scene, moving, stands[hold])[0] < 0:
                paired.update((hold, work))
                yield hold, work
