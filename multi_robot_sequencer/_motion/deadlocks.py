"""Operations that wait for each other in a ring, because each would run into a part until another has had its turn."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from .._model.plan import Fault
from .motion import Core
from .variants import Variants
from .workshop import Workshop

_EVERY_VARIANT = 1000

_Reasons = dict[tuple[int, int], tuple[str, list[str]]]
"""For two operations of which the first must end before the second starts: why, and the parts that cause it."""


def _name(workshop: Workshop, number: int) -> str:
    step, operation = workshop.work.operations[number]
    return f"{step.name}.{operation.name}"


def _reasons(workshop: Workshop, cores: dict[int, list[Core]]) -> _Reasons:
    """The orderings that precedence asks for, and those that all the given variants of an operation do."""
    reasons: _Reasons = {}
    placements = workshop.world.placements
    for number, variants in cores.items():
        name = _name(workshop, number)
        for first in frozenset.intersection(*(core.after for core in variants)):
            parts = [placement.part for placement in placements if placement.take == first]
            text = f"{name} runs into {' or '.join(parts)} until {_name(workshop, first)} has taken it away"
            reasons[first, number] = text, parts
        for second in frozenset.intersection(*(core.before for core in variants)):
            parts = [placement.part for placement in placements if placement.put == second]
            text = f"{name} runs into {' or '.join(parts)} once {_name(workshop, second)} has put it down"
            reasons[number, second] = text, parts
    for second, firsts in enumerate(workshop.work.predecessors):
        for first in firsts:
            reasons[first, second] = f"{_name(workshop, second)} comes after {_name(workshop, first)}", []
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


def deadlock_faults(variants: Variants) -> list[Fault]:
    """The rings that no choice of arm, spin or branch breaks. Only operations in a ring get more variants built."""
    workshop, jobs = variants.workshop, variants.workshop.work.jobs
    job_of = {number: k for k, job in enumerate(jobs) for number in job.operations}
    ways = {k: [way] for k in range(len(jobs)) if (way := variants.first_able(k))}
    exhausted, faults, told = set[int](), list[Fault](), set[tuple[int, int]]()
    while True:
        cores = {
            number: [core for way in found for core in way.cores[position]]
            for k, found in ways.items()
            for position, number in enumerate(jobs[k].operations)
        }
        reasons = {edge: reason for edge, reason in _reasons(workshop, cores).items() if edge not in told}
        if not (ring := _ring(reasons)):
            return faults
        if fresh := {job_of[number] for number in ring} & ways.keys() - exhausted:
            ways |= {k: [way for way in variants.ways[k] if variants.usable(way, _EVERY_VARIANT)] for k in fresh}
            exhausted |= fresh
            continue
        links = [reasons[edge] for edge in pairwise(ring)]
        told |= {edge for edge in pairwise(ring) if reasons[edge][1]}
        parts = tuple(dict.fromkeys(part for _, named in links for part in named))
        place, texts = workshop.work.operations[min(ring)][1].place, "; ".join(text for text, _ in links)
        faults.append(Fault(f"{place}: no order keeps the parts out of the way: {texts}", bodies=parts))
