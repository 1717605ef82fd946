"""For jobs that wait for each other midway: arms and an order in which none waits for an arm that is waiting too."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from .._model.errors import InputError
from .jobs import Job, TaskGraph
from .nearness import distance
from .pairing import can_pair
from .variants import JobAssignment, VariantLibrary

_Lineup = tuple[JobAssignment, ...]
_Choices = Callable[[Job, _Lineup], Iterable[JobAssignment]]
"""A job's assignments that suit those which have begun."""

_MOST_BRANCHES = 5000


@dataclass(frozen=True)
class _Stage:
    begun: _Lineup
    undone: frozenset[int]
    """Operations."""
    stalled: _Lineup
    """The jobs that keep their arms."""


def shared_out(library: VariantLibrary, first: Sequence[JobAssignment]) -> list[JobAssignment]:
    """Each job's `first` assignment, or another that suits the holds. Raises InputError if holds leave no arm free."""
    task_graph = library.context.task_graph
    options = dict(zip(task_graph.jobs, library.assignments, strict=True))
    chosen = {assignment.job: assignment for assignment in first}
    awaited = set[int]().union(*task_graph.holds.awaited.values())
    for job in (job for job in options if not awaited.isdisjoint(job.operations)):
        # Holds leave the search little room to hand jobs round later, so workers begin on the nearest arms.
        options[job] = sorted(options[job], key=lambda each: distance(library.context.arms[each.arm], job))

    @cache
    def fit(a: JobAssignment, b: JobAssignment) -> bool:
        numbers = {*(a.job.operations if a.job else ()), *(b.job.operations if b.job else ())}
        holds = ((k, worker) for k in numbers for worker in task_graph.holds.awaited.get(k, ()) if worker in numbers)
        return all(can_pair(library, (a, b), *hold) for hold in holds)

    def choices(job: Job, begun: _Lineup) -> Iterator[JobAssignment]:
        return (a for a in options[job] if library.usable(a) and all(fit(a, other) for other in begun))

    for team in (team for team in task_graph.teams if len(team) > 1):
        if stage := _line_up(task_graph, team, choices):
            if stage.undone and any(number in task_graph.holds.awaited for job in team for number in job.operations):
                raise _refusal(library, team, stage)
            chosen.update({assignment.job: assignment for assignment in stage.begun})
    return list(chosen.values())


def in_turn(task_graph: TaskGraph, assignments: Sequence[JobAssignment]) -> list[JobAssignment]:
    """One assignment for each job, in an order in which their arms can run them, if one is found."""
    chosen, found = {assignment.job: assignment for assignment in assignments}, list[JobAssignment]()
    if all(len(team) == 1 for team in task_graph.teams):
        return list(assignments)
    for team in task_graph.teams:
        stage = _line_up(task_graph, team, lambda job, _: [chosen[job]])
        found += stage.begun if stage and not stage.undone else [chosen[job] for job in team]
    return found


def _line_up(task_graph: TaskGraph, team: Sequence[Job], choices: _Choices) -> _Stage | None:
    """The first stage with nothing undone, else the one that gets furthest; None if there are too many to try."""
    best = _Stage((), frozenset(number for job in team for number in job.operations), ())
    branches, seen = [iter([best])], set[tuple[frozenset[int], frozenset[JobAssignment]]]()
    while branches and len(seen) < _MOST_BRANCHES:
        stage = next(branches[-1], None)
        if stage is None:
            branches.pop()
            continue
        # A job that runs to its end at once takes nothing from the others.
        while done := next(filter(_ran_through, _next_stages(task_graph, team, stage, choices)), None):
            stage = done
        if not stage.undone:
            return stage
        if (key := (stage.undone, frozenset(stage.stalled))) not in seen:
            seen.add(key)
            best = min(best, stage, key=lambda reached: len(reached.undone))
            branches.append(_next_stages(task_graph, team, stage, choices))
    return None if branches else best


def _ran_through(stage: _Stage) -> bool:
    return stage.begun[-1] not in stage.stalled


def _ready(task_graph: TaskGraph, team: Sequence[Job], stage: _Stage) -> Iterator[Job]:
    for job in team:
        first = job.operations[0]
        if first in stage.undone and stage.undone.isdisjoint(task_graph.predecessors[first]):
            yield job


def _next_stages(task_graph: TaskGraph, team: Sequence[Job], stage: _Stage, choices: _Choices) -> Iterator[_Stage]:
    """One more job begun on a free arm, and then all done that can be."""
    busy = {assignment.arm for assignment in stage.stalled}
    for job in _ready(task_graph, team, stage):
        for assignment in (assignment for assignment in choices(job, stage.begun) if assignment.arm not in busy):
            running = {other: other.job or job for other in (*stage.stalled, assignment)}
            undone, count = set(stage.undone), -1
            while count != len(undone):
                count = len(undone)
                for other in running.values():
                    for number in (number for number in other.operations if number in undone):
                        if not undone.isdisjoint(task_graph.predecessors[number]):
                            break
                        undone.remove(number)
            stalled = tuple(other for other, its_job in running.items() if _keeps_its_arm(task_graph, its_job, undone))
            yield _Stage((*stage.begun, assignment), frozenset(undone), stalled)


def _keeps_its_arm(task_graph: TaskGraph, job: Job, undone: set[int]) -> bool:
    last = job.operations[-1]
    return job.last or last in undone or not undone.isdisjoint(task_graph.holds.awaited.get(last, ()))


def _refusal(library: VariantLibrary, team: Sequence[Job], stage: _Stage) -> InputError:
    task_graph, arms = library.context.task_graph, library.context.arms
    waiting = next(_ready(task_graph, team, stage), None)
    number = waiting.operations[0] if waiting else min(stage.undone)
    busy = ", ".join(f"{arms[a.arm].name} is in the midst of {a.job.steps[0].name}" for a in stage.stalled if a.job)
    cause = f"no arm that can run {task_graph.name(number)} is free for it, and gets past those that hold: {busy}"
    if waiting and len(waiting.robots) > len(stage.stalled):
        cause += "; name another arm as its `robot` to learn why that one cannot"
    return task_graph.refusal(number, cause)
