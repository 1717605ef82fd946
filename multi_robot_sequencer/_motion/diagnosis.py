"""Every geometric reason why a task cannot be planned in its cell, found without planning it."""

import math
from dataclasses import replace

import numpy as np

from .._kinematics.solver import IkSolver
from .._model.errors import InputError
from .._model.plan import Fault
from .._model.task import Problem
from .deadlocks import deadlock_faults
from .handling import spins_of
from .homes import home_faults, laden_home_faults
from .obstacles import NO_PATH, OUT_OF_REACH, Examiner, Obstacle
from .variants import Variants, Way
from .work import Job
from .workshop import Workshop

__all__ = ["deadlock_faults", "diagnose", "explain_unable", "home_faults"]

_ANY_SPIN = tuple(math.remainder(math.tau * k / 8, math.tau) for k in range(8))


def diagnose(problem: Problem, ik: IkSolver | None = None) -> list[Fault]:
    """What is wrong with the geometry of a cell and task. An empty list does not promise that a plan exists."""
    try:
        workshop = Workshop(problem, ik)
    except InputError as error:
        return [Fault(text) for text in error.problems]
    faults, variants = home_faults(workshop), Variants(workshop, np.random.default_rng(0))
    for number, job in enumerate(workshop.work.jobs):
        if variants.first_able(number) is None:
            faults += explain_unable(variants, number)
        elif job.last:
            faults += _last_job_faults(variants, number)
    return _distinct([*faults, *deadlock_faults(variants)])


def explain_unable(variants: Variants, job_index: int) -> list[Fault]:
    """Why no arm can run a job. Of arms that it is out of reach for, only the nearest is named, and only if all are."""
    job = variants.workshop.work.jobs[job_index]
    by_arm: dict[int, list[Obstacle]] = {}
    for way in variants.ways[job_index]:
        if found := _obstacles(variants, way, job):
            by_arm[way.arm] = min(by_arm.get(way.arm, found), found, key=_severity)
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


def _obstacles(variants: Variants, way: Way, job: Job) -> list[Obstacle]:
    """All that stops one arm with one tool: in the job's operations at its best spin, and in its tool changes."""
    arm, examiner = variants.workshop.arms[way.arm], Examiner(variants.workshop, way.arm)
    found: list[Obstacle] = []

    def note(text: str) -> None:
        step = job.steps[0]
        found.append(Obstacle((NO_PATH, 0.0), lambda: Fault(f"{step.place}: {step.name} on {arm.name}: {text}")))

    way.grow(1)
    if not way.able and way.refusal is None:
        note(f"it would put a part down at another pose than {job.robots[0]} does; name one robot")
    elif not way.able and way.refusal:
        spun = [orders for spin in spins_of(job) or _ANY_SPIN if (orders := way.orders(job, spin))]
        attempts = ([obstacle for order in orders if (obstacle := examiner.obstacle(order))] for orders in spun)
        found += min(attempts, key=_severity, default=[]) or [examiner.refused(way.refusal[1], way.refusal[0])]
    if job.last and way.tool != arm.mounted:
        note(f"the arm keeps a part in its hand, so it cannot change back to {arm.mounted or 'no tool'}")
    for change in variants.changes_for(way):
        if change is None:
            note(f"it needs {way.tool or 'no tool'}, and a tool with no stand is never changed")
            continue
        change.grow(1)
        if not change.able and change.refusal:
            refusal, order = change.refusal
            found.append(examiner.obstacle(order) or examiner.refused(order, refusal))
    return found


def _last_job_faults(variants: Variants, job_index: int) -> list[Fault]:
    """For a job that ends with a part in the hand: why no variant can take it home, if none can."""
    failures = []
    for way in filter(variants.usable, variants.ways[job_index]):
        way.grow(len(_ANY_SPIN))
        failures += [laden_home_faults(variants.workshop, way.arm, core.end.load) for core in way.cores[-1]]
    return min(failures, key=len)
