from itertools import count

import numpy as np
import pytest
from coordination_support import gantries, one_at_a_time, step

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._paper.roadmap import read_settings, run_scheduler
from multi_robot_sequencer._paper.schedulers.registry import configure
from multi_robot_sequencer._paper.schedulers.search import Feedback
from multi_robot_sequencer._schedule.timetable import plan_of

AS_IN_THE_PAPER = {"repairs": 0, "tightening": 0}
PLANNERS = ["rrt-connect", "prm"]
FACING = {"a": (-1.0, 0.0), "b": (1.0, 0.0)}
SWAP = [step("right", "a", 0.6, 0.0), step("left", "b", -0.6, 0.0)]
"""The two balls trade sides, head on."""
CROWD = [step(f"{arm}{k}", arm, x, 0.1 * k) for k in range(3) for arm, x in (("a", 0.05), ("b", -0.05))]


class Run:
    def __init__(self, context, scheduler, parameters=None, seed=0, iterations=None, budget=None):
        self.context, self.baseline, self.offers = context, one_at_a_time(context), []
        self.counts = run_scheduler(
            context,
            self.baseline,
            scheduler,
            read_settings(parameters or {}),
            np.random.default_rng(seed),
            budget or Budget(),
            iterations,
            self.offers.append,
        )

    def plan(self, number=-1):
        """An offer that the independent checker has passed."""
        plan = plan_of(self.context, self.offers[number])
        assert verify(self.context.problem, plan) == []
        return plan


def attempt(context, starts, parameters, seed=0):
    answers = []
    run = Run(context, lambda _, search: answers.append(search.attempt(np.array(starts))), parameters, seed)
    return run, answers[0]


def sample(context, iterations=150, **options):
    return Run(context, configure("sampling", {}), {"tightening": 30}, iterations=iterations, **options)


def least_distance(plan, behind=0.0):
    times = np.arange(0, plan.makespan + 1, 0.002)
    a, b = plan.trajectories["a"].sample(times), plan.trajectories["b"].sample(times - behind)
    return np.linalg.norm((a - b)[:, :2], axis=1).min() - 0.2


@pytest.mark.parametrize("planner", PLANNERS)
def test_ompl_parts_two_colliding_arms_and_no_core_operation_moves(tmp_path, planner):
    context = gantries(tmp_path, FACING, [*SWAP, step("back", "a", -1.0, 0.0), step("forth", "b", 1.0, 0.0)])
    starts = [3.0, 6.5, 3.0, 6.5]
    parameters = {**AS_IN_THE_PAPER, "planner": planner, "extension": 0, "edge_samples": 100}
    run, feedback = attempt(context, starts, parameters)
    plan = run.plan()
    assert feedback == Feedback(pytest.approx(7.0), 4, 4)
    assert {o.step: o.start for o in plan.operations} == {"right": 3.0, "left": 3.0, "back": 6.5, "forth": 6.5}
    assert least_distance(plan) >= 0.01
    assert run.counts["problem_areas_solved"] == run.counts["edges_planned"] == 2
    assert run.counts["guide_paths_smoothed"] == 2


@pytest.mark.parametrize("planner", PLANNERS)
def test_an_arm_crosses_section_borders_without_stopping(tmp_path, planner):
    """While a passes, b starts and ends two operations in its way."""
    steps = [step("far", "a", 1.0, 0.0), step("one", "b", 0.0, 0.0, 0.6), step("two", "b", 0.0, 0.05, 0.6)]
    context = gantries(tmp_path, {"a": (-1.0, 0.0), "b": (0.0, 0.5)}, [*steps, step("back", "a", -1.0, 0.0)])
    parameters = {**AS_IN_THE_PAPER, "planner": planner, "extension": 0, "edge_samples": 60, "patience": 20}
    run, _ = attempt(context, [2.8, 6.0, 0.9, 1.8], parameters)
    plan = run.plan()
    assert sorted(o.start for o in plan.operations) == [0.9, 1.8, 2.8, 6.0]
    assert plan.trajectories["a"].sample([0.9, 1.5, 1.8], 1)[:, 0].min() > 0.1
    assert least_distance(plan) >= 0.01


def test_feedback_where_no_posture_on_a_border_is_free(tmp_path):
    """b's second operation starts where a's has ended a moment before, too soon for a to be gone."""
    steps = [step("a1", "a", -0.8, 0.0), step("a2", "a", 0.0, 0.0), step("b1", "b", 0.8, 0.0), step("b2", "b", 0, 0)]
    context = gantries(tmp_path, FACING, [*steps, step("a3", "a", -0.8, 0.0)])
    run, feedback = attempt(context, [0.6, 2.5, 5.0, 0.6, 3.1], AS_IN_THE_PAPER)
    assert feedback == Feedback(None, roadmap_reached=3, paths_reached=0)
    assert run.offers == []


@pytest.mark.parametrize("planner", PLANNERS)
def test_feedback_where_the_borders_are_free_and_no_path_joins_them(tmp_path, planner):
    """In a corridor the arms cannot pass. Each gets to its first operation, and no further."""
    steps = [step("a1", "a", -0.8, 0.0), step("b1", "b", 0.8, 0.0), *SWAP]
    context = gantries(tmp_path, FACING, steps, width=0.05)
    answers = []

    def scheduler(_, search):
        answers.append(search.attempt(np.array([0.6, 4.0, 0.6, 4.0])))

    run = Run(context, scheduler, {**AS_IN_THE_PAPER, "planner": planner})
    assert answers == [Feedback(None, roadmap_reached=4, paths_reached=2)]
    assert run.counts["edges_removed"] > 0


def test_a_repair_gives_a_tight_schedule_time_and_tightening_takes_back_what_is_spare(tmp_path):
    context = gantries(tmp_path, FACING, [step("a", "a", 0.0, 0.0), step("b", "b", 0.0, 0.0)])
    repaired, _ = attempt(context, [1.4, 1.91], {"tightening": 0})
    tightened, feedback = attempt(context, [1.4, 1.91], {})
    assert repaired.counts["repairs"] > 0
    assert feedback.makespan < repaired.plan().makespan
    # a takes 0.26 s over half the 0.21 m that must part them, and b as long over the other half.
    assert tightened.plan().makespan == pytest.approx(2 * (4 / 3 + 0.5) + 2 * np.sqrt(0.21 / 3), abs=0.05)


def test_the_scheduler_sees_traverse_times_precedence_with_lag_and_forbidden_offsets(tmp_path):
    steps = [step("a1", "a", 0.0, 0.0, 1.0), step("b1", "b", 0.1, 0.0), step("b2", "b", 1.0, 0.5, after=["a1"])]
    seen = []
    run = Run(gantries(tmp_path, FACING, steps, lag=0.1), lambda problem, _: seen.append(problem))
    (problem,) = seen
    assert problem.sequences == ((0,), (1, 2))
    assert problem.approach == pytest.approx([1.34, 1.24, 1.24])
    assert problem.lags[0, 2] == pytest.approx(1.1)
    assert list(problem.forbidden) == [(0, 1)]
    assert problem.forbidden[0, 1] == pytest.approx(np.array([[-0.61, 1.11]]))
    assert run.counts["d_min"] == pytest.approx(1.24 + 0.5 + 1.24 + 0.5 + 0.5 + 1 / 3)


def test_seed_and_iterations_repeat_exactly(tmp_path):
    context = gantries(tmp_path, FACING, CROWD)
    first, other, again = (sample(context, seed=seed) for seed in (3, 4, 3))

    def points(run):
        return [(t.times.tolist(), t.positions.tolist()) for t in run.plan().trajectories.values()]

    assert (points(first), first.counts) == (points(again), again.counts)
    assert points(first) != points(other)
    assert first.counts["iterations"] == 150


def test_offers_are_valid_and_ever_shorter(tmp_path):
    run = sample(gantries(tmp_path, FACING, CROWD))
    makespans = [run.plan(k).makespan for k in range(len(run.offers))]
    assert len(makespans) > 1
    assert makespans == sorted(makespans, reverse=True)
    assert run.counts["own_best"] == pytest.approx(makespans[-1])
    assert run.counts["d_min"] <= makespans[-1] < 0.6 * run.baseline.makespan


def test_either_arm_may_be_late_by_the_lag(tmp_path):
    plan = sample(gantries(tmp_path, FACING, CROWD, lag=0.2)).plan()
    assert min(least_distance(plan, behind) for behind in np.linspace(-0.2, 0.2, 41)) >= 0.01
    assert min(least_distance(plan, behind) for behind in (-0.4, 0.4)) < 0.01


def test_operations_that_take_no_time_at_one_spot(tmp_path):
    steps = [step(f"s{k}", "ab"[k % 2], 0.0, 0.0, 0, after=[f"s{k - 1}"] * bool(k)) for k in range(4)]
    plan = sample(gantries(tmp_path, FACING, steps)).plan()
    assert [o.step for o in plan.operations] == ["s0", "s1", "s2", "s3"]


def test_an_arm_with_no_work_in_the_way(tmp_path):
    run = sample(gantries(tmp_path, {"a": (-1.0, 0.0), "b": (0.0, 0.0)}, [step("far", "a", 1.0, 0.0)]))
    assert run.plan().makespan <= run.baseline.makespan
    assert run.counts["problem_areas_solved"] > 0


def test_keeps_the_baselines_way_where_it_finds_no_direct_one(tmp_path, monkeypatch):
    monkeypatch.setattr("multi_robot_sequencer._paper.roadmap.itinerary.plan_traverse", lambda *_: None)
    wall = {"wall": {"xyz": [0.0, 0.0, 0.0], "shapes": [{"box": [1.0, 0.02, 1.0]}]}}
    steps = [step("north", "a", 0.0, 0.5), step("south", "a", 0.0, -0.5), step("b", "b", 0.1, -0.5)]
    plan = sample(gantries(tmp_path, FACING, steps, fixtures=wall)).plan()
    north, south = (o for o in plan.operations if o.robot == "a")
    between = plan.trajectories["a"].sample(np.linspace(north.end, south.start, 200))
    assert between[:, 0].min() == pytest.approx(-1.0, abs=1e-3)


def test_no_steps(tmp_path):
    run = sample(gantries(tmp_path, FACING, []))
    assert run.plan().makespan == run.counts["d_min"] == 0


def test_arms_that_never_meet_have_no_problem_area(tmp_path):
    run = sample(gantries(tmp_path, FACING, [step("a", "a", -0.5, 0.5), step("b", "b", 0.5, -0.5)]))
    assert run.counts["problem_areas"] == 0
    assert run.plan().makespan == pytest.approx(run.counts["d_min"])


@pytest.mark.parametrize("looks", [0, 5, 30, 200, 1000])
def test_a_cancel_at_any_point_ends_the_run_with_only_valid_offers(tmp_path, looks):
    asked = count()
    run = sample(gantries(tmp_path, FACING, CROWD), None, budget=Budget(cancel=lambda: next(asked) >= looks))
    assert next(asked) < looks + 100
    assert not run.offers or run.plan().makespan > 0


def test_wrong_parameters_are_all_named():
    with pytest.raises(InputError) as caught:
        read_settings({"planner": "rrt", "patients": 3, "repairs": "-1"})
    assert [problem.split()[:4] for problem in caught.value.problems] == [
        ["roadmap:", "planner", "must", "be"],
        ["roadmap", "has", "no", "parameter"],
        ["roadmap:", "repairs", "must", "be"],
    ]
