"""The early valid plan: each job's first able arm, the file's order, each arm's quickest motions, and then waits."""

import numpy as np

from .._model.errors import InputError
from .._motion.budget import Budget
from .._motion.cores import repaced
from .._motion.deadlocks import deadlock_faults
from .._motion.diagnosis import explain_unable
from .._motion.motion import Core, Motion
from .._motion.pacing import by_toppra
from .._motion.refusal import Refusal
from .._motion.timetable import Timetable
from .._motion.variants import Variants, Way
from .._motion.workshop import Workshop
from .catalogue import Catalogue
from .cooling import Allowance, cool, unstick, weights
from .lab import Lab
from .windings import add_windings

_CORES, _FEWEST_VARIANTS, _MOST_VARIANTS = 360, 3, 24
_PATIENCE, _UNTIMED_ROUNDS = 12, 4
_SAME_KNOTS = 2e-6


def first_ways(variants: Variants, budget: Budget, vary: bool = True) -> list[Way] | None:
    """Each job's first way that an arm can run; None if the budget ends first. Raises InputError if there is none."""
    work, ways = variants.workshop.work, []
    for job in range(len(work.jobs)):
        ways.append(variants.first_able(job))
        if budget.spent():
            return None
    if None in ways:
        unable = [job for job, way in enumerate(ways) if way is None]
        raise InputError(*dict.fromkeys(fault.message for job in unable for fault in explain_unable(variants, job)))
    able, growing = [way for way in ways if way], budget.share(0.3)
    quota = int(np.clip(_CORES // max(len(work.operations), 1), _FEWEST_VARIANTS, _MOST_VARIANTS)) if vary else 1
    for way in able:
        if not growing.spent():
            variants.usable(way, quota)
    if vary:
        add_windings(variants, able, quota // 2, growing)
    if faults := deadlock_faults(variants):
        raise InputError(*(fault.message for fault in faults))
    return able


def find_baseline(variants: Variants, ways: list[Way], seed: int, budget: Budget, vary: bool = True) -> Lab | None:
    """A lab whose best state gives a plan. Variants, and at last the order, change only if no waits will do."""
    mixes = [weights(rewait=1), weights(revary=vary, reroute=1, rewait=1), weights(1, 0, vary, 1, 1)]
    attempt = 0
    while not budget.spent() and (budget.timed or attempt < _UNTIMED_ROUNDS):
        lab = Lab(Catalogue(variants, [[way] for way in ways]), seed + attempt)
        if not lab.begin(ways, 30.0 * attempt):
            return None
        # Only now are legs made, and some turn out longer than guessed.
        lab.rechoose(3)
        lab.restart(lab.best, True)
        if unstick(lab, mixes, budget, _PATIENCE * (1 + attempt)):
            return lab
        attempt += 1
        for way in ways if vary else ():
            if not budget.spent():
                variants.usable(way, 2 * len(way.cores[0]))
        if vary:
            add_windings(variants, ways, _FEWEST_VARIANTS << attempt, budget)
    return None


def improve_waits(lab: Lab, allowance: Allowance) -> None:
    cool(lab, weights(rewait=1), 15.0, 1.0, allowance)


def timed_by_toppra(workshop: Workshop, timetable: Timetable, budget: Budget) -> tuple[Timetable, int]:
    """The timetable with its cores timed by the toppra library, and how many are.

    The compiled pacer, which ranks the variants, solves the same problem. Its timing stays where the two differ, since
    that is the one which was checked.
    """
    timed: dict[Motion, Motion] = {}
    for core in (motion for row in timetable.rows for _, motion in row if isinstance(motion, Core)):
        if budget.spent():
            break
        try:
            new = repaced(workshop, core, by_toppra)
        except Refusal:
            continue
        same = (new.knots.shape, new.ticks, new.after, new.before) == (
            core.knots.shape,
            core.ticks,
            core.after,
            core.before,
        )
        if same and np.abs(new.knots[:, 0] - core.knots[:, 0]).max() < _SAME_KNOTS:
            timed[core] = new
    rows = tuple(tuple((start, timed.get(motion, motion)) for start, motion in row) for row in timetable.rows)
    return Timetable(rows), len(timed)
