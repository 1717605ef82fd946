"""The lower bound against trying every assignment, order and variant."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from exact_support import gantry, visit, workshop_of

from multi_robot_sequencer._exact import best_waits, lower_bound, quick_bound
from multi_robot_sequencer._exact.circuits import proven_bound
from multi_robot_sequencer._exact.relaxation import Relaxation
from multi_robot_sequencer._model.task import JointMove, Operation, Problem, Step
from multi_robot_sequencer._motion.blending import blended
from multi_robot_sequencer._motion.branches import joint_times
from multi_robot_sequencer._motion.budget import Budget
from multi_robot_sequencer._motion.timetable import Timetable
from multi_robot_sequencer._motion.variants import Variants
from multi_robot_sequencer._motion.workshop import Workshop

ROUNDING = 0.015
"""Seconds: the model rounds each leg down to a millisecond."""


def variants_of(workshop, quota=1):
    variants = Variants(workshop, np.random.default_rng(0))
    for way in (way for ways in variants.ways for way in ways) if quota else ():
        variants.usable(way, quota)
    return variants


def ghost_makespan(workshop, rows):
    """When arms that pass through each other are home from their lists of cores; infinite in a deadlock."""
    ends, clocks = {}, [0.0] * len(rows)
    postures, queues = [arm.home for arm in workshop.arms], [list(row) for row in rows]
    while any(queues):
        needs = {k: workshop.work.predecessors[q[0].number] if q[0].step else [] for k, q in enumerate(queues) if q}
        k = next((k for k, numbers in needs.items() if all(number in ends for number in numbers)), None)
        if k is None:
            return math.inf
        core = queues[k].pop(0)
        releases = [time + workshop.problem.cell.lag * (arm != k) for time, arm in map(ends.get, needs[k])]
        arrival = clocks[k] + joint_times(workshop.arms[k], core.start.q - postures[k]).max()
        clocks[k], postures[k] = max([arrival, *releases]) + core.knots[-1, 0], core.end.q
        ends[core.number] = clocks[k], k
    return max(
        t + joint_times(arm, arm.home - q).max() for t, arm, q in zip(clocks, workshop.arms, postures, strict=True)
    )


def rows_of(variants, arm, ways):
    """Every list of cores with which an arm runs some ways, in any order."""

    def change(old, new):
        verbs = [(old, "park"), (new, "fetch")] if old != new else []
        return [[[core] for core in variants.tool_changes[arm, tool, verb].cores[0]] for tool, verb in verbs if tool]

    def runs(way):
        picks = product(*(zip(cores, spins, strict=True) for cores, spins in zip(way.cores, way.spins, strict=True)))
        return [[core for core, _ in pick] for pick in picks if len({spin for _, spin in pick}) == 1]

    mounted = variants.workshop.arms[arm].mounted
    for order in permutations(ways):
        changes = [change(*pair) for pair in pairwise([mounted, *(way.tool for way in order), mounted])]
        stages = [stage for before, way in zip(changes, order, strict=False) for stage in (*before, runs(way))]
        for pick in product(*stages, *changes[-1]):
            yield [core for cores in pick for core in cores]


def brute_force(variants):
    arms = range(len(variants.workshop.arms))
    return min(
        ghost_makespan(variants.workshop, rows)
        for ways in product(*([way for way in ways if variants.usable(way)] for ways in variants.ways))
        for rows in product(*(rows_of(variants, arm, [way for way in ways if way.arm == arm]) for arm in arms))
    )


def random_gantries(seed, choices, lag=0.0):
    rng, steps = np.random.default_rng(seed), []
    for k in range(5):
        after = [step.name for step in steps if rng.random() < 0.25]
        steps.append(visit(f"s{k}", rng.choice(choices), rng.uniform(-2, 2, 2), rng.uniform(0.1, 2), after))
    return workshop_of([gantry("a", (-3, 0)), gantry("b", (3, 0), 1.5, 0.7)], steps, lag)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("choices", "lag"), [(["a", "b", "ab"], 0.0), (["a", "b"], 0.3), (["a", "ab", "ab"], 0.3)])
def test_with_one_variant_each_the_bound_is_the_relaxed_optimum(seed, choices, lag):
    variants = variants_of(random_gantries(seed, choices, lag))
    best, bound = brute_force(variants), lower_bound(variants, Budget())
    assert best - ROUNDING <= bound <= best
    assert 0.4 * best < quick_bound(variants) <= bound


def box_with(box2, names, quota, chained):
    """Some steps of the built-in box, with several spins and branches, and tool changes for the screws."""
    steps = [step for step in box2.task.steps if step.name in names]
    for k, step in enumerate(steps):
        after = ((steps[k - 1].name, steps[k - 1].operations[-1].name),) if chained and k else ()
        steps[k] = replace(step, operations=(step.operations[0], replace(step.operations[1], after=after)))
    return variants_of(Workshop(Problem(box2.cell, replace(box2.task, steps=tuple(steps)))), quota)


def test_for_one_arm_the_bound_is_the_best_order_and_variants_with_tool_changes(box2):
    variants = box_with(box2, ["insert", "screw1", "screw4"], 2, chained=False)
    best = brute_force(variants)
    assert best - 1e-3 <= lower_bound(variants, Budget()) <= best
    assert quick_bound(variants) < proven_bound(Relaxation(variants), 0.0, Budget()) <= best


def test_with_variants_on_arms_that_wait_for_each_other_the_bound_is_close_below(box2):
    variants = box_with(box2, ["insert", "lid", "screw1"], 2, chained=True)
    best = brute_force(variants)
    assert 0.97 * best <= lower_bound(variants, Budget()) <= best


def two_visits(point_a, point_b):
    """Variants, and the best timetable by straight lines, for two arms that each stand somewhere for 2 s."""
    steps = [visit("one", "a", point_a, 2.0), visit("two", "b", point_b, 2.0)]
    workshop = workshop_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps)
    variants, rows = variants_of(workshop), []
    for k, arm in enumerate(workshop.arms):
        core, home = variants.ways[k][0].cores[0][0], workshop.home(k)
        out, back = (
            workshop.traverse(a, b, blended(np.array([a.q, b.q]), arm.velocity, arm.acceleration, 1.0))
            for a, b in ((home, core.start), (core.end, home))
        )
        rows.append(tuple((3000 * k + 1000 * place, motion) for place, motion in enumerate((out, core, back))))
    return variants, best_waits(workshop, Timetable(tuple(rows)), Budget())


def test_the_bound_is_met_when_arms_never_meet():
    variants, timetable = two_visits((-1, 0), (2, 0))
    # Each way is 2 m at 1 m/s, and 1 s more to speed up and slow down.
    assert timetable.makespan == pytest.approx(8.0)
    assert lower_bound(variants, Budget()) == pytest.approx(8.0, abs=1e-3)


def test_the_bound_stays_below_when_arms_must_take_turns():
    variants, timetable = two_visits((0, 0), (0, 0))
    assert timetable.makespan > 12.0
    assert lower_bound(variants, Budget()) == pytest.approx(10.0, abs=1e-3)
    assert lower_bound(variants, Budget(), fixed=timetable) == pytest.approx(10.0, abs=1e-3)


def test_each_joint_may_take_its_own_time():
    arm = replace(gantry("a", (0, 0)), velocity=np.array([1.0, 100.0]), acceleration=np.array([100.0, 1.0]))
    variants = variants_of(workshop_of([arm], [visit("one", "a", (2, 1), 0.0)]))
    # Along a straight line the one joint's speed and the other's acceleration would add up, to 2.5 s each way.
    assert lower_bound(variants, Budget()) == pytest.approx(2 * 2.01, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_fixed_order_is_bounded_by_its_longest_path(seed):
    workshop = random_gantries(seed, ["a", "b"], 0.3)
    variants = variants_of(workshop)
    cores = [ways[0].cores[0][0] for ways in variants.ways]
    fixed = Timetable(tuple(tuple((2000 * k, c) for k, c in enumerate(cores) if c.arm == arm) for arm in range(2)))
    bound = lower_bound(variants, Budget(), fixed=fixed)
    assert bound == pytest.approx(ghost_makespan(workshop, [fixed.cores(0), fixed.cores(1)]), abs=1e-3)
    assert bound >= lower_bound(variants, Budget())


def test_a_way_that_was_never_tried_may_be_the_best():
    steps = [visit("one", "ab", (2, 0), 1.5)]
    variants = variants_of(workshop_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps), quota=0)
    assert variants.first_able(0).arm == 0
    assert quick_bound(variants) == lower_bound(variants, Budget(cancel=lambda: True)) == pytest.approx(1.5)
    assert not variants.ways[0][1].able
    assert lower_bound(variants, Budget()) == pytest.approx(5.5, abs=1e-3)


def test_an_arm_that_cannot_do_a_job_does_not_weaken_the_bound():
    there_and_on = Operation("go", (JointMove(np.array([3.0, 1.0])), JointMove(np.array([2.0, 1.0]))))
    short = replace(gantry("b", (3, 0)), lower=np.array([2.5, -5.0]))
    variants = variants_of(workshop_of([gantry("a", (-3, 0)), short], [Step("one", (there_and_on,), ("a", "b"))]))
    assert quick_bound(variants) == pytest.approx(7 + 2 + 6, abs=0.05)


def test_many_jobs_are_shared_out_by_their_cheapest_legs():
    # Points 1 m apart: 2 s of travel and 1 s of standing for each, on two arms.
    steps = [visit(f"s{k}", "ab", (k % 7, k // 7), 1.0) for k in range(42)]
    variants = variants_of(workshop_of([gantry("a", (-1, 0)), gantry("b", (7, 0))], steps))
    assert quick_bound(variants) == pytest.approx(21.0)
    assert lower_bound(variants, Budget()) == pytest.approx(63.0, abs=0.05)


def test_no_work_takes_no_time():
    variants = variants_of(workshop_of([gantry("a", (0, 0))]))
    assert quick_bound(variants) == lower_bound(variants, Budget()) == 0.0
    assert lower_bound(variants, Budget(), fixed=Timetable(((),))) == 0.0
