"""The early valid plan: each job's first able arm, the file's order, each arm's quickest motions, and then waits."""

import numpy as np

from .._budget import Budget
from .._diagnosis.deadlocks import deadlock_faults
from .._diagnosis.diagnose import explain_unable
from .._diagnosis.holds import hold_faults
from .._model.errors import InputError
from .._operations.lineup import shared_out
from .._operations.variants import JobAssignment, VariantLibrary
from .._operations.windings import add_windings
from .annealing import ARMS_ALONE, MoveWeights
from .catalogue import Catalogue
from .cooling import Allowance, cool, unstick
from .worker import AnnealingWorker

_IN_ALL, _FEWEST_VARIANTS, _MOST_VARIANTS = 360, 3, 24
_PATIENCE, _UNTIMED_ROUNDS = 12, 4


def first_assignments(library: VariantLibrary, budget: Budget, vary: bool = True) -> list[JobAssignment] | None:
    """Each job's first able assignment; None if the budget ends first. Raises InputError if a job has none."""
    task_graph, assignments = library.context.task_graph, []
    for job in range(len(task_graph.jobs)):
        assignments.append(library.first_able(job))
        if budget.spent():
            return None
    if None in assignments:
        unable = [job for job, assignment in enumerate(assignments) if assignment is None]
        raise InputError(*dict.fromkeys(fault.message for job in unable for fault in explain_unable(library, job)))
    if faults := hold_faults(library):
        raise InputError(*(fault.message for fault in faults))
    able, growing = shared_out(library, [assignment for assignment in assignments if assignment]), budget.share(0.2)
    quota = int(np.clip(_IN_ALL // max(len(task_graph.operations), 1), _FEWEST_VARIANTS, _MOST_VARIANTS)) if vary else 1
    for assignment in able:
        if not growing.spent():
            library.usable(assignment, quota)
    if vary:
        add_windings(library, able, quota // 2, growing)
    if faults := deadlock_faults(library, able):
        raise InputError(*(fault.message for fault in faults))
    return able


def find_baseline(
    library: VariantLibrary, assignments: list[JobAssignment], seed: int, budget: Budget, vary: bool = True
) -> AnnealingWorker | None:
    """A worker whose best candidate gives a plan, or else the last one that got stuck.

    Variants, and at last the order, change only if no waits will do.
    """
    weightings = [
        MoveWeights(rewait=1),
        MoveWeights(revary=vary, reroute=1, rewait=1),
        MoveWeights(reorder=1, revary=vary, reroute=1, rewait=1),
    ]
    attempt, worker = 0, None
    while not budget.spent() and (budget.timed or attempt < _UNTIMED_ROUNDS):
        worker = AnnealingWorker(Catalogue(library, [[assignment] for assignment in assignments]), seed + attempt)
        if not worker.begin(assignments, 30.0 * attempt):
            return None
        # Only now are legs made, and some turn out longer than guessed.
        worker.restart(worker.best, ARMS_ALONE)
        worker.rechoose(3)
        worker.restart(worker.best)
        if unstick(worker, weightings, budget, _PATIENCE * (1 + attempt)):
            return worker
        attempt += 1
        for assignment in assignments if vary else ():
            if not budget.spent():
                library.usable(assignment, 2 * len(assignment.variants[0]))
        if vary:
            add_windings(library, assignments, _FEWEST_VARIANTS << attempt, budget)
    return worker


def improve_waits(worker: AnnealingWorker, allowance: Allowance) -> None:
    cool(worker, MoveWeights(rewait=1), 15.0, 1.0, allowance)
