"""Every geometric reason why a task cannot be planned in its cell, found without planning it."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from .._kinematics.solver import IkSolver
from .._model.errors import InputError
from .._model.plan import Fault
from .._model.task import Problem
from .._operations.configurations import in_any_configuration
from .._operations.context import PlanningContext
from .._operations.handling import spins_of
from .._operations.jobs import Job
from .._operations.lineup import shared_out
from .._operations.variants import JobAssignment, VariantLibrary
from .deadlocks import deadlock_faults
from .holds import hold_faults
from .homes import home_faults, laden_home_faults
from .obstacles import NO_PATH, OUT_OF_REACH, Examiner, Obstacle

__all__ = ["deadlock_faults", "diagnose", "explain_unable", "home_faults"]

_ANY_SPIN = tuple(math.remainder(math.tau * k / 8, math.tau) for k in range(8))


def diagnose(problem: Problem, ik: IkSolver | None = None) -> list[Fault]:
    """What is wrong with the geometry of a cell and task. An empty list does not promise that a plan exists."""
    try:
        context = PlanningContext(problem, ik)
    except InputError as error:
        return [Fault(text) for text in error.problems]
    faults, library = home_faults(context), VariantLibrary(context, np.random.default_rng(0))
    able = []
    for number, job in enumerate(context.task_graph.jobs):
        able.append(library.first_able(number))
        if able[-1] is None:
            faults += explain_unable(library, number)
        elif job.last:
            faults += _last_job_faults(library, number)
    faults += hold_faults(library)
    if not faults:
        try:
            shared_out(library, list(filter(None, able)))
        except InputError as error:
            faults += map(Fault, error.problems)
    return _distinct([*faults, *deadlock_faults(library, able)])


def explain_unable(library: VariantLibrary, job_index: int) -> list[Fault]:
    """Why no arm can run a job. Of arms that it is out of reach for, only the nearest is named, and only if all are."""
    job = library.context.task_graph.jobs[job_index]
    by_arm: dict[int, list[Obstacle]] = {}
    for assignment in library.assignments[job_index]:
        if found := _obstacles(library, assignment, job):
            by_arm[assignment.arm] = min(by_arm.get(assignment.arm, found), found, key=_severity)
    ranked = sorted(by_arm.values(), key=_severity)
    shown = [found for found in ranked if _severity(found)[0] < OUT_OF_REACH] or ranked[:1]
    faults = [obstacle.fault() for found in shown for obstacle in found]
    if faults and (others := len(ranked) - len(shown)):
        note = f" (it is out of reach for the {'other arm' if others == 1 else f'{others} other arms'})"
        faults[-1] = replace(faults[-1], message=faults[-1].message + note)
    return _distinct(faults)


def _distinct(faults: list[Fault]) -> list[Fault]:
    return list({fault.message: fault for fault in faults}.values())


def _severity(obstacles: list[Obstacle]) -> tuple[int, int, float]:
    grade, amount = max((obstacle.severity for obstacle in obstacles), default=(-1, 0.0))
    return grade, len(obstacles), amount


def _obstacles(library: VariantLibrary, assignment: JobAssignment, job: Job) -> list[Obstacle]:
    """All that stops one arm with one tool: in the job's operations at its best spin, and in its tool changes."""
    arm, examiner = library.context.arms[assignment.arm], Examiner(library.context, assignment.arm)
    found: list[Obstacle] = []

    def note(text: str) -> None:
        step = job.steps[0]
        found.append(Obstacle((NO_PATH, 0.0), lambda: Fault(f"{step.place}: {step.name} on {arm.name}: {text}")))

    if arm.keep_configuration and not library.usable(assignment) and _usable_in_any_configuration(library, assignment):
        kept = ", ".join(arm.keep_configuration)
        note(f"it needs another configuration than that of `home`, and `keep_configuration` has {kept}")
        return found
    assignment.grow(1)
    if not assignment.able and assignment.refusal is None:
        note(f"it would put a part down at another pose than {job.robots[0]} does; name one robot")
    elif not assignment.able and assignment.refusal:
        spins = spins_of(job) or [*assignment.solved_spins(job)[: len(_ANY_SPIN)], *_ANY_SPIN]
        spun = filter(None, [assignment.free_requests(job), *(assignment.requests(job, spin) for spin in spins)])
        attempts = ([obstacle for request in requests if (obstacle := examiner.obstacle(request))] for requests in spun)
        found += min(attempts, key=_severity, default=[]) or [
            examiner.refused(assignment.refusal[1], assignment.refusal[0])
        ]
    if job.last and assignment.tool != arm.mounted:
        note(f"the arm keeps a part in its hand, so it cannot change back to {arm.mounted or 'no tool'}")
    for change in library.changes_for(assignment):
        if change is None:
            note(f"it needs {assignment.tool or 'no tool'}, and a tool with no stand is never changed")
            continue
        change.grow(1)
        if not change.able and change.refusal:
            refusal, request = change.refusal
            found.append(examiner.obstacle(request) or examiner.refused(request, refusal))
    return found


def _usable_in_any_configuration(library: VariantLibrary, assignment: JobAssignment) -> bool:
    free = VariantLibrary(PlanningContext(in_any_configuration(library.context.problem)), np.random.default_rng(0))
    pairs = zip(chain(*library.assignments), chain(*free.assignments), strict=True)
    return free.usable(next(twin for own, twin in pairs if own is assignment))


def _last_job_faults(library: VariantLibrary, job_index: int) -> list[Fault]:
    """For a job that ends with a part in the hand: why no variant can take it home, if none can."""
    failures = []
    for assignment in filter(library.usable, library.assignments[job_index]):
        assignment.grow(len(_ANY_SPIN))
        failures += [
            laden_home_faults(library.context, assignment.arm, variant.end.load) for variant in assignment.variants[-1]
        ]
    return min(failures, key=len)
