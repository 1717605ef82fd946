"""Operations that wait for each other in a ring, because each would run into a part until another has had its turn."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from .._model.plan import Fault
from .._operations.context import PlanningContext
from .._operations.motion import OperationVariant
from .._operations.variants import JobAssignment, VariantLibrary

_EVERY_VARIANT = 1000

_Reasons = dict[tuple[int, int], tuple[str, list[str]]]
"""For two operations of which the first must end before the second starts: why, and the parts that cause it."""


def _name(context: PlanningContext, number: int) -> str:
    step, operation = context.task_graph.operations[number]
    return f"{step.name}.{operation.name}"


def _reasons(context: PlanningContext, variants: dict[int, list[OperationVariant]]) -> _Reasons:
    """The orderings that precedence asks for, and those that all the given variants of an operation do."""
    reasons: _Reasons = {}
    placements = context.world.placements
    for number, own in variants.items():
        name = _name(context, number)
        for first in frozenset.intersection(*(variant.after for variant in own)):
            parts = [placement.part for placement in placements if placement.take == first]
            text = f"{name} runs into {' or '.join(parts)} until {_name(context, first)} has taken it away"
            reasons[first, number] = text, parts
        for second in frozenset.intersection(*(variant.before for variant in own)):
            parts = [placement.part for placement in placements if placement.put == second]
            text = f"{name} runs into {' or '.join(parts)} once {_name(context, second)} has put it down"
            reasons[number, second] = text, parts
    for second, firsts in enumerate(context.task_graph.predecessors):
        for first in firsts:
            reasons[first, second] = f"{_name(context, second)} comes after {_name(context, first)}", []
    return reasons


def _ring(reasons: _Reasons) -> list[int]:
    sorter = TopologicalSorter[int]()
    for first, second in sorted(reasons):
        sorter.add(second, first)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def deadlock_faults(library: VariantLibrary, able: Iterable[JobAssignment | None]) -> list[Fault]:
    """The rings that no choice of arm, spin or branch breaks. Only operations in a ring get more variants built.

    `able` has a usable assignment for each job, if there is one.
    """
    context, jobs = library.context, library.context.task_graph.jobs
    job_of = {number: k for k, job in enumerate(jobs) for number in job.operations}
    assignments = {k: [assignment] for k, assignment in enumerate(able) if assignment}
    exhausted, faults, told = set[int](), list[Fault](), set[tuple[int, int]]()
    while True:
        variants = {
            number: [variant for assignment in found for variant in assignment.variants[position]]
            for k, found in assignments.items()
            for position, number in enumerate(jobs[k].operations)
        }
        reasons = {edge: reason for edge, reason in _reasons(context, variants).items() if edge not in told}
        if not (ring := _ring(reasons)):
            return faults
        if fresh := {job_of[number] for number in ring} & assignments.keys() - exhausted:
            assignments |= {
                k: [assignment for assignment in library.assignments[k] if library.usable(assignment, _EVERY_VARIANT)]
                for k in fresh
            }
            exhausted |= fresh
            continue
        links = [reasons[edge] for edge in pairwise(ring)]
        told |= {edge for edge in pairwise(ring) if reasons[edge][1]}
        parts = tuple(dict.fromkeys(part for _, named in links for part in named))
        place, texts = context.task_graph.operations[min(ring)][1].place, "; ".join(text for text, _ in links)
        faults.append(Fault(f"{place}: no order keeps the parts out of the way: {texts}", bodies=parts))
