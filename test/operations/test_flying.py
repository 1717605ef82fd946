"""Traverses that run into operations and out of them at speed."""

import itertools
import json
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from exact_support import baseline_worker
from mechanisms import SIX_AXES, move, planned, tool_poses
from random_cells import write_random_problem
from random_held_cells import write_random_held_problem

from multi_robot_sequencer import InputError, NoPlanError, Problem, load, verify
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._collision.tracks import TICK
from multi_robot_sequencer._model.task import JointMove, Move
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._schedule.between_ticks import started_between_ticks
from multi_robot_sequencer._schedule.hold_points import braking_seconds
from multi_robot_sequencer._schedule.interlocks import with_interlocks
from multi_robot_sequencer._schedule.timetable import plan_of
from multi_robot_sequencer._search.annealing import MoveWeights
from multi_robot_sequencer._search.cooling import Allowance, cool


def dip(x, y, blend):
    above = move(x, y, 0.3, blend=blend)
    return [above, {"signal": "coming"}, move(x, y, 0.2), {"wait": 0.1}, above, {"signal": "gone"}]


def dips(folder, blend, **more):
    return SIX_AXES.problem(folder, dip(0.45, 0.3, blend), dip(0.45, -0.3, blend), **more)


def with_blends(problem, blend):
    """At both ends of each operation that may have them."""

    def blended(operation):
        actions = list(operation.actions)
        if len(actions) > 1 and not any(isinstance(action, JointMove) for action in actions):
            if isinstance(actions[1], Move):
                actions[0] = replace(actions[0], blend=blend)
            if isinstance(actions[-1], Move):
                actions[-1] = replace(actions[-1], blend=blend)
        return replace(operation, actions=tuple(actions))

    steps = tuple(replace(step, operations=tuple(map(blended, step.operations))) for step in problem.task.steps)
    return replace(problem, task=replace(problem.task, steps=steps))


def with_jerk_and_interlocks(problem, jerk=10):
    """`jerk` is in accelerations a second."""
    arms = {name: replace(arm, jerk=jerk and jerk * arm.acceleration) for name, arm in problem.cell.arms.items()}
    return replace(problem, cell=replace(problem.cell, arms=arms, interlocks=True))


def end_speeds(found):
    return [np.abs(found.trajectories[o.robot].sample([o.start, o.end], 1)).max(1) for o in found.operations]


@pytest.mark.parametrize("more", [{}, {"robot": {"jerk": 60}}, {"cell": {"interlocks": True}}])
@pytest.mark.parametrize("scheduler", ["auto", "decentralized"])
def test_an_arm_passes_both_ends_of_its_operations_at_speed(scheduler, more, tmp_path):
    stopping, problem = planned(dips(tmp_path, 0, **more), scheduler=scheduler), dips(tmp_path, 0.04, **more)
    found = planned(problem, scheduler=scheduler)
    assert np.min(end_speeds(found)) > 0.3
    assert found.lower_bound <= found.makespan < stopping.makespan - 0.4
    heights = tool_poses(problem, found, [event.time for event in found.events])[:, 2, 3]
    assert heights == pytest.approx(0.265, abs=0.005)


def test_the_checker_holds_a_flying_end_to_its_blend(tmp_path):
    found = planned(dips(tmp_path, 0.04))
    assert any("outside its blend of 20.0 mm" in fault.message for fault in verify(dips(tmp_path, 0.02), found))
    assert any("not at rest as it ends" in fault.message for fault in verify(dips(tmp_path, 0), found))


def test_an_arm_stops_where_it_could_not_turn_away_in_time(tmp_path):
    tube = [{"box": [0.01, 0.03, 0.09], "xyz": [x, 0, 0]} for x in (-0.012, 0.012)]
    tube += [{"box": [0.03, 0.01, 0.09], "xyz": [0, y, 0]} for y in (-0.012, 0.012)]
    cell = {"fixtures": {"tube": {"xyz": [0.45, 0.3, 0.25], "shapes": tube}}}
    found = planned(dips(tmp_path, 0.05, cell=cell))
    assert np.min(end_speeds(found)[1]) > 0.3


def test_a_scheduler_of_the_paper_has_the_flying_baseline_to_beat_and_rests_in_its_own_plans(tmp_path):
    problem = dips(tmp_path, 0.04)
    found = planned(problem, scheduler="sampling", iterations=100)
    assert found.record["baseline"] == pytest.approx(planned(problem, scheduler="decentralized").makespan, abs=1e-5)
    assert found.record["own_best"] > found.makespan
    assert found.fallback


def test_two_arms_fly_through_their_tool_stands_and_keep_clear(box2, box2_files):
    stopping, flying = (planned(problem, iterations=3) for problem in (box2, load(*box2_files)))
    assert flying.makespan < 0.95 * stopping.makespan
    changes = [speeds for o, speeds in zip(flying.operations, end_speeds(flying), strict=True) if o.step is None]
    assert np.mean(np.array(changes) > 0.1) >= 0.25


def test_wherever_a_hot_search_wanders_its_flying_arms_can_brake_for_their_interlocks(box2_files):
    problem = with_jerk_and_interlocks(load(*box2_files))
    context, at_speed = PlanningContext(problem), 0
    worker = baseline_worker(context)
    for _ in range(3):
        cool(worker, MoveWeights(1, 1, 1, 3, 1, 0.3), 200.0, 200.0, Allowance(Budget(), 100))
        worker.restart(worker.current)
        timetable = started_between_ticks(context, worker.timetable(), Budget())
        found = with_interlocks(context, timetable, plan_of(context, timetable))
        assert verify(problem, found) == []
        for interlock in found.interlocks:
            speed = np.abs(found.trajectories[interlock.robot].sample(interlock.at, 1)).max()
            starts = [start * TICK for start, _ in timetable.advanced["ab".index(interlock.robot)]]
            on_the_way = np.abs(np.array(starts) - interlock.at).min() > 1e-3
            needed = problem.cell.lag + braking_seconds(speed, 12.0, 30.0 if on_the_way else 60.0)
            assert interlock.at - interlock.after_at > needed - 1e-3
            at_speed += speed > 0.1
    assert at_speed


@pytest.mark.parametrize("jerk", [None, 10])
def test_an_arm_flies_into_an_operation_as_soon_as_it_could_still_have_braked_for_the_one_before(jerk, tmp_path):
    SIX_AXES.problem(tmp_path, [move(0.45, -0.3, 0.3), {"wait": 1}], cell={"lag": 0.05})
    cell, task = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("cell", "task"))
    cell["robots"]["b"] = cell["robots"]["a"] | {"prefix": "b_", "base": {"xyz": [0, 3, 0]}}
    operation = {"name": "dip", "after": ["work"], "actions": dip(0.45, 3.3, 0.04)}
    task["steps"].append({"name": "later", "robot": "b", "tool": "tip", "operations": [operation]})
    for name, content in (("cell", cell), ("task", task)):
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    found = planned(with_jerk_and_interlocks(load(tmp_path / "cell.json", tmp_path / "task.json"), jerk))
    (first, second), (interlock,) = found.operations, found.interlocks
    speed = end_speeds(found)[1][0]
    needed = 0.05 + braking_seconds(speed, 6.0, 6.0 * (jerk or math.inf))
    assert speed > 0.3
    assert (interlock.after_at, interlock.at) == pytest.approx((first.end, second.start), abs=1e-4)
    assert needed <= second.start - first.end <= needed + 0.02


@pytest.mark.parametrize(("speed", "seconds"), [(2.0, 0.5), (0.125, 0.1)])
def test_the_room_to_brake_is_half_the_time_of_an_s_curve(speed, seconds):
    assert braking_seconds(speed, 5.0, 50.0) == pytest.approx(seconds / 2)
    assert braking_seconds(speed, 5.0, math.inf) == pytest.approx(speed / 10)


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_CELLS", 2))))
@pytest.mark.parametrize("write", [write_random_problem, write_random_held_problem])
def test_the_checker_refuses_no_flying_plan_with_interlocks_for_a_random_cell(tmp_path, write, seed):
    problem = with_jerk_and_interlocks(with_blends(load(*write(tmp_path, seed)), 0.04), (10, None, 3, 200)[seed % 4])
    try:
        planned(problem, seed=seed, iterations=2)
    except (InputError, NoPlanError) as error:
        assert "final check" not in str(error)


@pytest.mark.parametrize(("seed", "robot"), [(0, {}), (1, {}), (2, {"jerk": 200})])
def test_no_order_of_flying_operations_beats_the_bound(seed, robot, tmp_path):
    rng = np.random.default_rng(seed)
    places = [(0.5 * math.cos(angle), 0.5 * math.sin(angle)) for angle in rng.uniform(-0.5, 0.5, 3)]
    problem = SIX_AXES.problem(tmp_path, *(dip(x, y, 0.05) for x, y in places), robot=robot)
    (step,) = problem.task.steps

    def with_steps(*groups):
        steps = tuple(replace(step, name=f"step{k}", operations=group) for k, group in enumerate(groups))
        return Problem(problem.cell, replace(problem.task, steps=steps))

    bound = planned(with_steps(*((operation,) for operation in step.operations))).lower_bound
    least = min(planned(with_steps(order)).makespan for order in itertools.permutations(step.operations))
    assert 0.75 * least < bound <= least + 1e-6
