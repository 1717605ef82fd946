"""The parts under `auto` that its plans alone would not show to be wrong."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from exact_support import context_of, gantry, visit

from multi_robot_sequencer import verify
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._collision.bands import BAND, meetings_from, meetings_in_band
from multi_robot_sequencer._collision.tracks import TICK, sample_count, track_of
from multi_robot_sequencer._collision.two_arms import meet_at
from multi_robot_sequencer._kinematics.forward import frames
from multi_robot_sequencer._operations.actions import _hold_to_limits
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.refusal import Refusal
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._schedule.between_ticks import started_between_ticks
from multi_robot_sequencer._schedule.timetable import Timetable, plan_of
from multi_robot_sequencer._search.annealing import MoveWeights
from multi_robot_sequencer._search.baseline import find_baseline, first_assignments
from multi_robot_sequencer._search.cooling import Allowance, cool
from multi_robot_sequencer._search.sweeping import Sweep
from multi_robot_sequencer._search.worker import AnnealingWorker

EVERYTHING = MoveWeights(1, 1, 1, 3, 1, 0.3)


@pytest.fixture
def worker(box2):
    library = VariantLibrary(PlanningContext(box2), np.random.default_rng(0))
    return find_baseline(library, first_assignments(library, Budget()), 0, Budget())


def test_a_band_has_every_offset_at_which_two_motions_meet_and_few_others(worker):
    scene, rows = worker.catalogue.context.scene, worker.timetable().rows
    tracks = [[track_of(scene, motion.arm, motion.knots, motion.held) for _, motion in row[:6]] for row in rows]
    meeting = clear = needless = 0
    for a, b in product(*tracks):
        for first in range(-sample_count(a) - 1, sample_count(b) + 1, BAND):
            bits = meetings_in_band(scene, a, b, first)[0]
            for k in range(BAND):
                meet, marked = meet_at(scene, a, b, first + k), bits >> k & 1
                assert marked or not meet
                meeting, clear, needless = meeting + meet, clear + (not meet), needless + (marked and not meet)
    assert min(meeting, clear) > 200
    assert needless < 0.05 * meeting


def test_wherever_a_hot_search_wanders_its_timetable_is_valid(worker, box2):
    context, makespans = worker.catalogue.context, set()
    for _ in range(5):
        cool(worker, EVERYTHING, 500.0, 500.0, Allowance(Budget(), 100))
        worker.restart(worker.current)
        timetable = worker.timetable()
        sooner = started_between_ticks(context, timetable, Budget())
        assert sooner.makespan < timetable.makespan
        assert verify(box2, plan_of(context, timetable)) == verify(box2, plan_of(context, sooner)) == []
        makespans.add(timetable.makespan)
    assert len(makespans) > 2


def test_arms_with_the_same_round_are_put_out_of_step():
    points = [(0, 1), (0, 0), (0, -1)]
    steps = [visit(f"{arm}{k}", arm, point, 5.0) for arm in "ab" for k, point in enumerate(points)]
    context = context_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps)
    library = VariantLibrary(context, np.random.default_rng(0))
    worker = find_baseline(library, first_assignments(library, Budget()), 0, Budget())
    in_step = worker.timetable().makespan
    cool(worker, MoveWeights(rephase=1), 1.0, 1.0, Allowance(Budget(), 100))
    assert worker.timetable().makespan < in_step - 3
    assert verify(context.problem, plan_of(context, worker.timetable())) == []


def test_a_candidate_costs_the_same_in_another_worker_and_after_a_full_store_is_renewed(worker):
    cool(worker, MoveWeights(reroute=3, rewait=1), 50.0, 50.0, Allowance(Budget(), 200))
    other, cost, best = AnnealingWorker(worker.catalogue, 1), worker.cost, worker.best_ticks
    other.adopt(worker, worker.current)
    assert other.cost == pytest.approx(cost)

    full = worker.store
    full.usage.motions = len(full.motions)
    worker.anneal(EVERYTHING, 1.0, 0)
    assert worker.store is not full
    assert (worker.cost, worker.timetable().ticks) == (pytest.approx(cost), pytest.approx(best))


def test_a_cubic_that_swings_past_a_joint_limit_is_refused(box2):
    arm = next(iter(box2.cell.arms.values()))
    knots = np.array([[0.0, *arm.home, *np.full(arm.dof, 0.1)], [1.0, *arm.home, *np.zeros(arm.dof)]])
    _hold_to_limits(arm, knots)
    with pytest.raises(Refusal, match="LIMITS"):
        _hold_to_limits(replace(arm, upper=arm.home), knots)


def test_only_a_clear_offset_is_called_clear_and_a_run_of_meetings_skips_few_clear_ones(worker):
    scene, rows = worker.catalogue.context.scene, worker.timetable().rows
    tracks = [[track_of(scene, motion.arm, motion.knots, motion.held) for _, motion in row[:6]] for row in rows]
    skipped = []
    for (a, b), direction in product(product(*tracks), (1, -1)):
        for offset in range(-sample_count(a) - 1, sample_count(b) + 1, 7):
            run = meetings_from(scene, a, b, offset, direction)
            assert (run > 0) == meet_at(scene, a, b, offset)
            skipped += [meet_at(scene, a, b, offset + direction * k) for k in range(run)]
    assert len(skipped) > 200
    assert np.mean(skipped) > 0.95


def test_a_wound_variant_moves_the_links_just_as_a_built_one_does_and_within_the_limits(box2):
    library = VariantLibrary(PlanningContext(box2), np.random.default_rng(0))
    assignments, seen = first_assignments(library, Budget()), 0
    for assignment in assignments:
        arm = library.context.arms[assignment.arm]
        for variants in assignment.variants:
            paths = {variant: variant.knots[:, 1 : 1 + arm.dof] for variant in variants}
            built = [frames(arm, path) for variant, path in paths.items() if not variant.wound]
            for variant in (variant for variant in variants if variant.wound):
                path, seen = paths[variant], seen + 1
                assert ((arm.lower < path) & (path < arm.upper)).all()
                assert np.array([variant.start.q, variant.end.q]) == pytest.approx(path[[0, -1]])
                poses = frames(arm, path)
                assert any(other.shape == poses.shape and np.allclose(other, poses) for other in built)
    assert seen > 10


@pytest.mark.parametrize("early", [0.0, 4e-7, 1.7e-6, 3e-6])
def test_an_operation_starts_on_a_point_at_rest_however_soon_after_its_traverse(worker, early):
    (_, traverse), (_, variant) = worker.timetable().rows[0][:2]
    knots = traverse.knots.copy()
    knots[-1, 0] = traverse.ticks * TICK - early
    timetable = Timetable((((0, replace(traverse, knots=knots)), (traverse.ticks, variant)), ()))
    plan = plan_of(worker.catalogue.context, timetable)
    (operation,) = plan.operations
    trajectory = plan.trajectories[operation.robot]
    assert np.diff(trajectory.times).min() > 1e-6
    assert not trajectory.sample(np.array([operation.start]), 1).any()


def test_window_by_window_a_long_task_loses_its_waits():
    points = [(0, y) for y in (-1, -0.5, 0, 0.5, 1)] * 6
    steps = [visit(f"{arm}{k}", arm, point, 2.0) for arm in "ab" for k, point in enumerate(points)]
    context = context_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps)
    library = VariantLibrary(context, np.random.default_rng(0))
    worker = find_baseline(library, first_assignments(library, Budget()), 0, Budget())
    before, sweep = worker.best_ticks, Sweep(worker)
    while sweep.windows_left(before) > 0:
        window = sweep.next_window()
        worker.restart(worker.best, window)
        assert (worker.current.slots["end"][: len(steps)] < 0).any() or window.horizon > 0.7 * worker.best_ticks
        cool(worker, MoveWeights(reorder=1, rewait=1), 8.0, 1.0, Allowance(Budget(), 200))
    worker.restart(worker.best)
    assert worker.best_ticks < 0.9 * before
    assert verify(context.problem, plan_of(context, worker.timetable())) == []
