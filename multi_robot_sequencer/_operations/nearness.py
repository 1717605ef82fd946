"""Which arms suit a job, as far as can be told before any motion is built."""

import math

import numpy as np

from .._model.cell import Arm
from .._model.task import Move
from .jobs import Job
from .variants import JobAssignment, VariantLibrary

_TOLL_STEPS = np.geomspace(0.1, 0.003, 60)
"""Metres, for an arm with twice its share of the work."""
_MOST_TOLL = 0.3


def distance(arm: Arm, job: Job) -> float:
    """Metres from an arm's base to the starts of a job's operations, all told."""
    starts = (operation.actions[0] for step in job.steps for operation in step.operations)
    return sum(math.dist(start.pose[:3, 3], arm.base[:3, 3]) for start in starts if isinstance(start, Move))


def nearest_first(library: VariantLibrary) -> list[list[JobAssignment]]:
    """Each job's assignments, by distance and a toll for each arm that evens out the number of operations."""
    arms, jobs = library.context.arms, library.context.task_graph.jobs
    sizes = np.array([len(job.operations) for job in jobs])
    costs = np.full((len(jobs), len(arms)), np.inf)
    for row, job, options in zip(costs, jobs, library.assignments, strict=True):
        for arm in {option.arm for option in options}:
            row[arm] = distance(arms[arm], job) / len(job.operations)
    tolls = np.zeros(len(arms))
    for step in _TOLL_STEPS if jobs else ():
        work = np.bincount((costs + tolls).argmin(1), sizes, len(arms))
        tolls = np.clip(tolls + step * (work / work.mean() - 1), -_MOST_TOLL, _MOST_TOLL)
    return [
        sorted(options, key=lambda option: row[option.arm])
        for row, options in zip(costs + tolls, library.assignments, strict=True)
    ]
