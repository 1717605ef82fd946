import json
from dataclasses import replace

import numpy as np
import pytest
from coordination_support import WALL, gantries

from multi_robot_sequencer import load, plan, verify
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._trajectory.knots import overload, trajectory_of
from multi_robot_sequencer._trajectory.polyline import blended
from multi_robot_sequencer._traverses.single_arm import TraversePlanner, plan_traverse

GOAL = np.array([1.0, 0.0, 9.0])


def cross(folder, seed=0, budget=None, **cell):
    context = gantries(folder, {"a": (-1.0, 0.0)}, [], **cell)
    end = context.rest(0, GOAL, ())
    return context.arms[0], plan_traverse(
        context, context.home(0), end, np.random.default_rng(seed), budget or Budget()
    )


def test_a_free_way_is_the_straight_trapezoid(tmp_path):
    _, traverse = cross(tmp_path)
    assert len(traverse.points) == 2
    assert traverse.knots[-1, 0] == pytest.approx(2 / 1 + 1 / 3)


@pytest.mark.parametrize("seed", range(3))
def test_goes_round_a_wall_within_the_limits_and_without_stopping(tmp_path, seed):
    arm, traverse = cross(tmp_path, seed, fixtures=WALL)
    knots = traverse.knots
    x, y, _ = trajectory_of(knots).sample(np.linspace(0, knots[-1, 0], 5000)).T
    assert np.hypot(np.maximum(abs(x) - 0.01, 0), np.maximum(abs(y) - 0.5, 0)).min() > 0.1
    assert knots[[0, -1], 1:] == pytest.approx(np.array([[*arm.home, 0, 0, 0], [*GOAL, 0, 0, 0]]))
    assert overload(knots, arm.velocity, arm.acceleration) < 1 + 1e-6
    assert knots[-1, 0] < blended(traverse.points, arm.velocity, arm.acceleration, 0.0)[-1, 0]
    assert knots[-1, 0] < 1.3 * (2 + 1 / 3)


def test_repeats_within_one_process_and_prints_nothing(tmp_path, capfd):
    first, other, again = (cross(tmp_path, seed, fixtures=WALL)[1].knots for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert capfd.readouterr() == ("", "")


def test_gives_up_where_there_is_no_way(tmp_path):
    assert cross(tmp_path, fixtures=WALL, width=0.4)[1] is None


def test_stops_when_cancelled(tmp_path):
    assert cross(tmp_path, budget=Budget(cancel=lambda: True), fixtures=WALL)[1] is None


def test_a_search_with_no_way_ends_soon_after_a_cancel(tmp_path):
    context = gantries(tmp_path, {"a": (-1.0, 0.0)}, [], fixtures=WALL, width=0.4)
    asked = []
    budget = Budget(cancel=lambda: asked.append(True) or len(asked) > 2)
    ends = context.home(0), context.rest(0, GOAL, ())
    assert TraversePlanner(context).plan(*ends, np.random.default_rng(0), budget, most_edges=1 << 50) is None
    assert len(asked) == 3


def test_goes_round_an_arm_where_it_stands_and_not_where_its_home_is(tmp_path):
    context = gantries(tmp_path, {"a": (-1.0, 0.0), "b": (0.0, 0.0)}, [])
    planner, rng = TraversePlanner(context), np.random.default_rng(0)
    ends = context.home(0), context.rest(0, GOAL, ())
    aside, in_the_way = (context.rest(1, np.array([0.5, y, 0]), ()) for y in (1.0, 0.05))
    assert len(planner.plan(*ends, rng, Budget()).points) > 2
    assert len(planner.plan(*ends, rng, Budget(), standing=[aside]).points) == 2
    knots = planner.plan(*ends, rng, Budget(), standing=[in_the_way]).knots
    x, y, _ = trajectory_of(knots).sample(np.linspace(0, knots[-1, 0], 2000)).T
    assert np.hypot(x - 0.5, y - 0.05).min() > 0.2 + context.problem.cell.clearance


def pigeonholes(folder, **robot):
    """An arm takes a carton from one deep hole to the one above it. Each leaves it 12 mm on every side."""
    urdf = share_folder() / "urdf" / "six_axis_arm"
    tool = {"tcp": {"xyz": [0, 0, 0.2]}, "shapes": [{"cylinder": [0.015, 0.2], "xyz": [0, 0, 0.1]}]}
    robot |= {"urdf": f"{urdf}.urdf.xacro", "srdf": f"{urdf}.srdf", "flange": "flange", "acceleration": 6}
    robot |= {"home": [0, -2.1, 1.9, -1.3708, -1.5708, 0], "mounted": "rod", "tools": {"rod": tool}}
    boards = [{"box": [0.3, 0.6, 0.076], "xyz": [0.85, 0, z]} for z in (0.2, 0.4, 0.6)]
    sides = [{"box": [0.3, 0.2, 0.5], "xyz": [0.85, y, 0.4]} for y in (-0.182, 0.182)]
    cell = {"robots": {"a": robot}, "fixtures": {"rack": {"shapes": boards + sides}}}
    operations = [
        {"name": name, "actions": [{"move": {"xyz": [0.82, 0, z], "rpy": [0, np.pi / 2, 0]}}, {verb: "carton"}]}
        for name, z, verb in (("pick", 0.3, "attach"), ("place", 0.5, "detach"))
    ]
    carton = {"xyz": [0.88, 0, 0.3], "shapes": [{"box": [0.1, 0.14, 0.1]}]}
    task = {"parts": {"carton": carton}, "steps": [{"name": "s", "tool": "rod", "operations": operations}]}
    for name, content in (("cell", cell), ("task", task)):
        (folder / f"{name}.json").write_text(json.dumps(content))
    return load(folder / "cell.json", folder / "task.json")


def carrying_leg(problem):
    context = PlanningContext(problem)
    (pick, *_), (place, *_) = VariantLibrary(context, np.random.default_rng(0)).first_able(0).variants
    return context, pick.end, place.start


def edges_for(planner, start, end, seed):
    assert planner.plan(start, end, np.random.default_rng(seed), Budget(), paced=False)
    return planner._workspace.leg.edges_checked


def test_backs_out_of_one_pigeonhole_and_into_another(tmp_path):
    problem = pigeonholes(tmp_path)
    context, start, end = carrying_leg(problem)
    assert max(edges_for(TraversePlanner(context), start, end, seed) for seed in range(5)) < 1000
    assert verify(problem, plan(problem, iterations=1, workers=1)) == []


def test_slow_joints_make_the_leg_long_but_not_the_search(tmp_path):
    context, start, end = carrying_leg(pigeonholes(tmp_path))
    arm = context.arms[0]
    slow = replace(arm, velocity=arm.velocity / 1024, acceleration=arm.acceleration / 1024**2)
    crawling = PlanningContext(replace(context.problem, cell=replace(context.problem.cell, arms={"a": slow})))
    assert edges_for(TraversePlanner(crawling), start, end, 0) == edges_for(TraversePlanner(context), start, end, 0)


def test_a_way_out_that_was_hard_to_find_serves_the_next_leg(tmp_path):
    maze = [{"box": [0.02, 2.75, 1], "xyz": [x, side * 0.175, 0]} for x, side in ((-0.5, 1), (0, -1), (0.5, 1))]
    context = gantries(tmp_path, {"a": (-1.0, 0.0)}, [], fixtures={"maze": {"shapes": maze}})
    ends = [context.rest(0, np.array([1.0, y, 0]), ()) for y in np.linspace(-1, 1, 6)]
    sharing = TraversePlanner(context)
    shared = [edges_for(sharing, context.home(0), end, 0) for end in ends]
    alone = [edges_for(TraversePlanner(context), context.home(0), end, 0) for end in ends]
    assert shared[0] == alone[0]
    assert sum(shared[1:]) < sum(alone[1:]) / 2
