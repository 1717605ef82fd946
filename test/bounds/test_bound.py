"""The lower bound against trying every assignment, order and variant."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from exact_support import context_of, gantry, visit

from multi_robot_sequencer._bounds import bound as bounds
from multi_robot_sequencer._bounds.choices import built_choices
from multi_robot_sequencer._bounds.circuits import proven_bound
from multi_robot_sequencer._bounds.long_tours import long_tour_bound
from multi_robot_sequencer._bounds.own_choices import own_choices_bound
from multi_robot_sequencer._bounds.postures import all_choices
from multi_robot_sequencer._bounds.relaxation import Relaxation
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._model.task import JointMove, Operation, Problem, Step
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._schedule.timetable import Timetable
from multi_robot_sequencer._schedule.waits import best_waits
from multi_robot_sequencer._trajectory.polyline import blended

ROUNDING = 0.015
"""Seconds: the model rounds each leg down to a millisecond."""


def slowest_joint(arm, change):
    distance, speed, rate = np.abs(change), arm.velocity, arm.acceleration
    return np.where(distance > speed**2 / rate, distance / speed + speed / rate, 2 * np.sqrt(distance / rate)).max()


def lower_bound(library, choices=built_choices):
    return bounds.lower_bound(choices(library), Budget())


def quick_bound(library):
    return bounds.quick_bound(built_choices(library))


def every_posture(library):
    return all_choices(library, Budget())


def variants_of(context, quota=1, seed=0):
    library = VariantLibrary(context, np.random.default_rng(seed))
    for assignments in library.assignments if quota else ():
        for assignment in assignments:
            library.usable(assignment, quota)
    return library


def ghost_makespan(context, rows):
    """When arms that pass through each other are home from their lists of variants; infinite in a deadlock."""
    ends, clocks = {}, [0.0] * len(rows)
    postures, queues = [arm.home for arm in context.arms], [list(row) for row in rows]
    while any(queues):
        needs = {
            k: context.task_graph.predecessors[q[0].number] if q[0].step else [] for k, q in enumerate(queues) if q
        }
        k = next((k for k, numbers in needs.items() if all(number in ends for number in numbers)), None)
        if k is None:
            return math.inf
        variant = queues[k].pop(0)
        releases = [time + context.problem.cell.lag * (arm != k) for time, arm in map(ends.get, needs[k])]
        arrival = clocks[k] + slowest_joint(context.arms[k], variant.start.q - postures[k])
        clocks[k], postures[k] = max([arrival, *releases]) + variant.knots[-1, 0], variant.end.q
        ends[variant.number] = clocks[k], k
    return max(t + slowest_joint(arm, arm.home - q) for t, arm, q in zip(clocks, context.arms, postures, strict=True))


def rows_of(library, arm, assignments):
    """Every list of variants with which an arm runs some jobs, in any order."""

    def change(old, new):
        verbs = [(old, "park"), (new, "fetch")] if old != new else []
        return [
            [[variant] for variant in library.tool_changes[arm, tool, verb].variants[0]] for tool, verb in verbs if tool
        ]

    def runs(assignment):
        picks = product(
            *(
                zip(variants, spins, strict=True)
                for variants, spins in zip(assignment.variants, assignment.spins, strict=True)
            )
        )
        return [[variant for variant, _ in pick] for pick in picks if len({spin for _, spin in pick}) == 1]

    mounted = library.context.arms[arm].mounted
    for order in permutations(assignments):
        changes = [change(*pair) for pair in pairwise([mounted, *(assignment.tool for assignment in order), mounted])]
        stages = [
            stage for before, assignment in zip(changes, order, strict=False) for stage in (*before, runs(assignment))
        ]
        for pick in product(*stages, *changes[-1]):
            yield [variant for variants in pick for variant in variants]


def brute_force(library):
    def timetables(chosen):
        arms = range(len(library.context.arms))
        return product(*(rows_of(library, arm, [own for own in chosen if own.arm == arm]) for arm in arms))

    usable = [list(filter(library.usable, assignments)) for assignments in library.assignments]
    return min(ghost_makespan(library.context, rows) for chosen in product(*usable) for rows in timetables(chosen))


def random_gantries(seed, choices, lag=0.0):
    rng, steps = np.random.default_rng(seed), []
    for k in range(5):
        after = [step.name for step in steps if rng.random() < 0.25]
        steps.append(visit(f"s{k}", rng.choice(choices), rng.uniform(-2, 2, 2), rng.uniform(0.1, 2), after))
    return context_of([gantry("a", (-3, 0)), gantry("b", (3, 0), 1.5, 0.7)], steps, lag)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("choices", "lag"), [(["a", "b", "ab"], 0.0), (["a", "b"], 0.3), (["a", "ab", "ab"], 0.3)])
def test_with_one_variant_each_the_bound_is_the_relaxed_optimum(seed, choices, lag):
    library = variants_of(random_gantries(seed, choices, lag))
    best, bound = brute_force(library), lower_bound(library)
    assert best - ROUNDING <= bound <= best
    assert 0.4 * best < quick_bound(library) <= bound
    if seed < 3:
        assert lower_bound(library, every_posture) == pytest.approx(bound)


def box_with(box2, names, quota, chained):
    """Some steps of the built-in box, with several spins and branches, and tool changes for the screws."""
    steps = [step for step in box2.task.steps if step.name in names]
    for k, step in enumerate(steps):
        after = ((steps[k - 1].name, steps[k - 1].operations[-1].name),) if chained and k else ()
        steps[k] = replace(step, operations=(step.operations[0], replace(step.operations[1], after=after)))
    return variants_of(PlanningContext(Problem(box2.cell, replace(box2.task, steps=tuple(steps)))), quota)


def test_for_one_arm_the_bound_is_the_best_order_and_variants_with_tool_changes(box2):
    library = box_with(box2, ["insert", "screw1", "screw4"], 2, chained=False)
    best = brute_force(library)
    assert best - 1e-3 <= lower_bound(library) <= best
    assert quick_bound(library) < proven_bound(Relaxation(built_choices(library)), 0.0, Budget()) <= best
    assert 0.9 * best < long_tour_bound(Relaxation(built_choices(library)), 0, Budget()) <= best


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_for_long_tours_holds_under_precedence(seed):
    library = variants_of(random_gantries(seed, ["a"]))
    best = brute_force(library)
    assert 0.85 * best < long_tour_bound(Relaxation(built_choices(library)), 0, Budget()) <= best + 1e-9


def test_with_variants_on_arms_that_wait_for_each_other_the_bound_is_close_below(box2):
    library = box_with(box2, ["insert", "lid", "screw1"], 2, chained=True)
    best = brute_force(library)
    assert 0.97 * best <= lower_bound(library) <= best


def two_visits(point_a, point_b):
    """Variants, and the best timetable by straight lines, for two arms that each stand somewhere for 2 s."""
    steps = [visit("one", "a", point_a, 2.0), visit("two", "b", point_b, 2.0)]
    context = context_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps)
    library, rows = variants_of(context), []
    for k, arm in enumerate(context.arms):
        variant, home = library.assignments[k][0].variants[0][0], context.home(k)
        out, back = (
            context.traverse(a, b, blended(np.array([a.q, b.q]), arm.velocity, arm.acceleration, 1.0))
            for a, b in ((home, variant.start), (variant.end, home))
        )
        rows.append(tuple((3000 * k + 1000 * place, motion) for place, motion in enumerate((out, variant, back))))
    return library, best_waits(context, Timetable(tuple(rows)), Budget())


def test_the_bound_is_met_when_arms_never_meet():
    library, timetable = two_visits((-1, 0), (2, 0))
    # Each way is 2 m at 1 m/s, and 1 s more to speed up and slow down.
    assert timetable.makespan == pytest.approx(8.0)
    assert lower_bound(library) == pytest.approx(8.0, abs=1e-3)


def test_the_bound_stays_below_when_arms_must_take_turns():
    library, timetable = two_visits((0, 0), (0, 0))
    assert timetable.makespan > 12.0
    assert lower_bound(library) == pytest.approx(10.0, abs=1e-3)
    assert own_choices_bound(library.context, timetable) == pytest.approx(10.0, abs=1e-3)


def test_each_joint_may_take_its_own_time():
    arm = replace(gantry("a", (0, 0)), velocity=np.array([1.0, 100.0]), acceleration=np.array([100.0, 1.0]))
    library = variants_of(context_of([arm], [visit("one", "a", (2, 1), 0.0)]))
    # Along a straight line the one joint's speed and the other's acceleration would add up, to 2.5 s each way.
    assert lower_bound(library) == pytest.approx(2 * 2.01, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_fixed_order_is_bounded_by_its_longest_path(seed):
    context = random_gantries(seed, ["a", "b"], 0.3)
    library = variants_of(context)
    variants = [assignments[0].variants[0][0] for assignments in library.assignments]
    fixed = Timetable(tuple(tuple((2000 * k, c) for k, c in enumerate(variants) if c.arm == arm) for arm in range(2)))
    bound = own_choices_bound(library.context, fixed)
    assert bound == pytest.approx(ghost_makespan(context, [fixed.variants(0), fixed.variants(1)]), abs=1e-3)
    assert bound >= lower_bound(library)


def test_an_arm_that_was_never_tried_may_be_the_best():
    steps = [visit("one", "ab", (2, 0), 1.5)]
    library = variants_of(context_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps), quota=0)
    assert library.first_able(0).arm == 0
    assert lower_bound(library) == pytest.approx(13.5, abs=1e-3)
    assert lower_bound(library, every_posture) == pytest.approx(5.5, abs=1e-3)
    # With no time, two joints of 1 m/s and 1 m/s^2 count as one of 2: the metre there takes 2 sqrt(1 / 2) s.
    hurried = all_choices(library, Budget(cancel=lambda: True))
    assert bounds.quick_bound(hurried) == pytest.approx(1.5 + 4 * math.sqrt(0.5), abs=5e-3)
    assert not library.assignments[0][1].able


def test_an_arm_that_cannot_do_a_job_does_not_weaken_the_bound():
    there_and_on = Operation("go", (JointMove(np.array([3.0, 1.0])), JointMove(np.array([2.0, 1.0]))))
    short = replace(gantry("b", (3, 0)), lower=np.array([2.5, -5.0]))
    library = variants_of(context_of([gantry("a", (-3, 0)), short], [Step("one", (there_and_on,), ("a", "b"))]))
    assert quick_bound(library) == pytest.approx(7 + 2 + 6, abs=0.05)


def test_many_jobs_are_shared_out_by_their_cheapest_legs():
    # Points 1 m apart: 2 s of travel and 1 s of standing for each, on two arms.
    steps = [visit(f"s{k}", "ab", (k % 7, k // 7), 1.0) for k in range(42)]
    library = variants_of(context_of([gantry("a", (-1, 0)), gantry("b", (7, 0))], steps))
    assert quick_bound(library) == pytest.approx(21.0)
    assert lower_bound(library) == pytest.approx(63.0, abs=0.05)


def test_no_work_takes_no_time():
    library = variants_of(context_of([gantry("a", (0, 0))]))
    assert quick_bound(library) == lower_bound(library) == 0.0
    assert own_choices_bound(library.context, Timetable(((),))) == 0.0
