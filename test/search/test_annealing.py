"""What the plans of `auto` alone would not show to be wrong in its annealing."""

import pytest
from exact_support import baseline_worker, context_of, gantry, visit

from multi_robot_sequencer import verify
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._schedule.between_ticks import started_between_ticks
from multi_robot_sequencer._schedule.timetable import plan_of
from multi_robot_sequencer._search.annealing import MoveWeights
from multi_robot_sequencer._search.cooling import Allowance, cool
from multi_robot_sequencer._search.sweeping import Sweep
from multi_robot_sequencer._search.worker import AnnealingWorker

EVERYTHING = MoveWeights(1, 1, 1, 3, 1, 0.3)


@pytest.fixture
def worker(box2):
    return baseline_worker(PlanningContext(box2))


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
    worker = baseline_worker(context)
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


def test_window_by_window_a_long_task_loses_its_waits():
    points = [(0, y) for y in (-1, -0.5, 0, 0.5, 1)] * 6
    steps = [visit(f"{arm}{k}", arm, point, 2.0) for arm in "ab" for k, point in enumerate(points)]
    context = context_of([gantry("a", (-3, 0)), gantry("b", (3, 0))], steps)
    worker = baseline_worker(context)
    before, sweep = worker.best_ticks, Sweep(worker)
    while sweep.windows_left(before) > 0:
        window = sweep.next_window()
        worker.restart(worker.best, window)
        assert (worker.current.slots["end"][: len(steps)] < 0).any() or window.horizon > 0.7 * worker.best_ticks
        cool(worker, MoveWeights(reorder=1, rewait=1), 8.0, 1.0, Allowance(Budget(), 200))
    worker.restart(worker.best)
    assert worker.best_ticks < 0.9 * before
    assert verify(context.problem, plan_of(context, worker.timetable())) == []
