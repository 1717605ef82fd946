"""Traverses that run into operations and out of them at speed."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from mechanisms import SIX_AXES, move, planned, tool_poses

from multi_robot_sequencer import Problem, verify
from multi_robot_sequencer._model.task import Move


def dip(x, y, blend):
    above = move(x, y, 0.3, blend=blend)
    return [above, {"signal": "coming"}, move(x, y, 0.2), {"wait": 0.1}, above, {"signal": "gone"}]


def dips(folder, blend, **more):
    return SIX_AXES.problem(folder, dip(0.45, 0.3, blend), dip(0.45, -0.3, blend), **more)


def with_blends(problem, blend):
    """At both ends of each operation and tool change."""

    def blended(operation):
        ends = [replace(operation.actions[k], blend=blend) for k in (0, -1)]
        assert all(isinstance(end, Move) for end in ends)
        return replace(operation, actions=(ends[0], *operation.actions[1:-1], ends[1]))

    def with_stands(arm):
        tools = {name: replace(tool, stand=replace(tool.stand, blend=blend)) for name, tool in arm.tools.items()}
        return replace(arm, tools=tools)

    steps = tuple(replace(step, operations=tuple(map(blended, step.operations))) for step in problem.task.steps)
    arms = {name: with_stands(arm) for name, arm in problem.cell.arms.items()}
    return Problem(replace(problem.cell, arms=arms), replace(problem.task, steps=steps))


def end_speeds(found):
    return [np.abs(found.trajectories[o.robot].sample([o.start, o.end], 1)).max(1) for o in found.operations]


@pytest.mark.parametrize("scheduler", ["auto", "decentralized"])
def test_an_arm_passes_both_ends_of_its_operations_at_speed(scheduler, tmp_path):
    stopping, problem = planned(dips(tmp_path, 0), scheduler=scheduler), dips(tmp_path, 0.04)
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


def test_two_arms_fly_through_their_tool_stands_and_keep_clear(box2):
    stopping, flying = (planned(with_blends(box2, blend), iterations=3) for blend in (0, 0.05))
    assert flying.makespan < 0.95 * stopping.makespan
    changes = [speeds for o, speeds in zip(flying.operations, end_speeds(flying), strict=True) if o.step is None]
    assert np.mean(np.array(changes) > 0.1) >= 0.25


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_flying_operations_beats_the_bound(seed, tmp_path):
    rng = np.random.default_rng(seed)
    places = [(0.5 * math.cos(angle), 0.5 * math.sin(angle)) for angle in rng.uniform(-0.5, 0.5, 3)]
    problem = SIX_AXES.problem(tmp_path, *(dip(x, y, 0.05) for x, y in places))
    (step,) = problem.task.steps

    def with_steps(*groups):
        steps = tuple(replace(step, name=f"step{k}", operations=group) for k, group in enumerate(groups))
        return Problem(problem.cell, replace(problem.task, steps=steps))

    bound = planned(with_steps(*((operation,) for operation in step.operations))).lower_bound
    least = min(planned(with_steps(order)).makespan for order in itertools.permutations(step.operations))
    assert 0.75 * least < bound <= least + 1e-6
