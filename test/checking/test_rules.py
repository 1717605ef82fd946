"""A valid plan, spoiled once for each rule on its form, limits, order and actions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from checking_support import HOMES, Case, down, idle

from multi_robot_sequencer._checking import Verifier, verify

SPOILERS = {}


def spoils(*expected):
    """Register a change to the valid case, with a piece of each message that it must draw, and of no other."""
    return lambda spoil: SPOILERS.setdefault(spoil.__name__, (spoil, expected))


@spoils("starts at 0.1 s")
def late_first_point(case):
    case.points("a")[0]["time_from_start"] = 0.1


@spoils("rise by a microsecond")
def points_too_close(case):
    case.add_point("a", 5e-7, HOMES["a"])


@spoils("no trajectory")
def missing_trajectory(case):
    del case.plan["trajectories"]["a"]


@spoils("joint_names must be x, y, z, turn")
def joints_out_of_order(case):
    case.plan["trajectories"]["a"]["joint_names"].reverse()


@spoils("does not start at home")
def starts_elsewhere(case):
    case.points("a")[0]["positions"][1] += 0.002


@spoils("does not end at home")
def ends_elsewhere(case):
    case.points("a")[-1]["positions"][1] += 0.002


@spoils("velocity of exactly 0")
def ends_moving(case):
    case.points("a")[-1]["velocities"][0] = 1e-9


@spoils("ends with pen mounted")
def ends_with_another_tool(case):
    del case.programs["b"][-2:]


@spoils("makespan is")
def wrong_makespan(case):
    case.plan["makespan"] -= 0.01


@spoils("above the makespan")
def bound_too_high(case):
    case.plan["lower_bound"] = case.plan["makespan"] + 1


@spoils("z passes its position limit")
def overshoots_between_points(case):
    case.programs["a"][:0] = [(-0.6, 0, 0.99, 0), 1.0]
    case.programs["b"].insert(0, 2.0)
    case.points("a")[1]["velocities"][2] = 0.2


@spoils("y passes its velocity limit")
def too_fast_between_points(case):
    case.freeze()
    case.cell["robots"]["a"]["velocity"] = [2, 0.45 / 1.02, 1, 4]


@spoils("y passes its acceleration limit")
def accelerates_too_hard(case):
    case.freeze()
    case.cell["robots"]["a"]["acceleration"] = [5, 1.8 / 1.06, 5, 5]


@spoils("y passes its velocity limit")
def too_fast_only_as_a_quintic(case):
    case.cell["robots"]["a"]["velocity"] = [2, 0.5, 1, 4]
    for point in case.points("a") + case.points("b"):
        point["accelerations"] = [0.0] * 4


@spoils("must run once, and runs 0 times")
def operation_left_out(case):
    case.programs["b"].remove(("show", "sway"))


@spoils("must run once, and runs 2 times")
def operation_repeated(case):
    case.programs["b"].append(("show", "sway"))


@spoils("no such operation", "runs 0 times")
def unknown_operation(case):
    case.entry("sway")["name"] = "swing"


@spoils("action_ends has 1 times for 2 actions")
def action_end_left_out(case):
    case.entry("sway")["action_ends"].pop()


@spoils("starts before show.sway ends")
def precedence_broken(case):
    case.operation("carry", "place")["after"] = ["show.sway"]
    del case.step("mark")["after"]


@spoils("must follow carry.pick")
def step_interrupted(case):
    case.step("show")["robot"] = "a"
    case.operation("show", "sway")["actions"] = [{"move": {"joints": [0.6, -0.2, 0.3, 0]}}, {"wait": 0.1}]
    case.programs["a"].insert(1, case.programs["b"].pop(4))
    case.programs["b"].insert(0, 2.0)


@spoils("the step is for a")
def wrong_arm(case):
    case.step("show")["robot"] = "a"


@spoils("needs the tool pen")
def wrong_tool(case):
    case.programs["b"] = [9.0, ("mark", "line"), ("show", "sway")]


@spoils("the arm has cup mounted", "ends with", "collide")
def fetches_a_second_tool(case):
    case.programs["b"] = [("fetch", "pen"), 7.0, ("mark", "line"), ("show", "sway")]
    case.cell["robots"]["b"]["tools"]["pen"]["stand"]["xyz"][1] = 0.5
    case.cell["robots"]["b"]["tools"]["cup"]["stand"]["xyz"][1] = 0.7


@spoils("carries block during a tool change", "collide")
def changes_tool_with_a_part(case):
    place = case.step("carry")["operations"].pop()
    case.task["steps"].append({"name": "put", "robot": "a", "tool": "cup", "after": ["carry"], "operations": [place]})
    case.programs["a"][1:] = [("park", "cup"), ("fetch", "cup"), ("put", "place")]
    case.programs["b"].insert(0, 6.0)


@spoils("a spin of 0.5 rad is not allowed")
def spin_not_listed(case):
    case.spins["line"] = 0.5


@spoils("share one spin")
def spin_changes_within_a_step(case):
    case.step("carry")["spin"] = "any"
    case.spins["place"] = 0.5


@spoils("which starts later")
def operations_listed_out_of_order(case):
    case.plan["operations"].sort(key=lambda entry: entry["robot"])


@spoils("where its operations have signal pick")
def event_left_out(case):
    case.plan["events"] = [event for event in case.plan["events"] if event["name"] != "pick"]


@spoils("where its operations have attach block")
def event_at_the_wrong_time(case):
    next(event for event in case.plan["events"] if event["name"] == "block")["time"] += 0.01


@spoils("events lists")
def events_listed_out_of_order(case):
    case.plan["events"].sort(key=lambda event: event["robot"])


@spoils("misses its waypoint by 1.5 mm")
def waypoint_missed(case):
    case.freeze()
    case.operation("mark", "line")["actions"][1]["move"]["xyz"][0] += 0.0015


@spoils("misses its waypoint by 0.0 mm and 0.015 rad")
def waypoint_met_askew(case):
    case.freeze()
    case.operation("mark", "line")["actions"][0]["move"]["rpy"][2] += 0.015


def _midway(case, name, place, velocities):
    case.add_point("b", case.entry(name)["start"] + 0.5, place, velocities)


@spoils("leaves the straight line by 1.5 mm")
def line_left(case):
    _midway(case, "line", (0.0015, 0, 0.16, 0.5), (0, 0.3, 0, 1.5))


@spoils("leaves the straight line by 1.6 mm")
def line_left_by_two_small_errors(case):
    _midway(case, "line", (0.0008, 0, 0.16, 0.5), (0, 0.3, 0, 1.5))
    for action in case.operation("mark", "line")["actions"]:
        action["move"]["xyz"][0] -= 0.0008


@spoils("off an even turn")
def turns_unevenly(case):
    _midway(case, "line", (0, 0, 0.16, 0.53), (0, 0.3, 0, 1.5))


@spoils("over its speed of 0.28")
def tool_too_fast(case):
    case.operation("mark", "line")["actions"][1]["move"]["speed"] = 0.28


def _with_a_detour(case, stops):
    """Plan the pick with more actions on the way down, then pass them off as one move."""
    actions = case.operation("carry", "pick")["actions"]
    actions[1:1] = stops
    case.programs["b"].insert(0, 2.0)
    del case.entry("pick")["action_ends"][1 : 1 + len(stops)], actions[1 : 1 + len(stops)]


@spoils("pauses for 0.2")
def move_pauses(case):
    _with_a_detour(case, [{"move": down(-0.4, -0.3, 0.1)}, {"wait": 0.2}])


@spoils("goes backwards")
def move_goes_backwards(case):
    _with_a_detour(case, [{"move": down(-0.4, -0.3, 0.1)}, {"move": down(-0.4, -0.3, 0.11)}])


@spoils("misses its joint goal by 0.002")
def joint_goal_missed(case):
    case.freeze()
    case.operation("show", "sway")["actions"][1]["move"]["joints"][0] += 0.002


@spoils("leaves the straight line in joint space")
def joint_line_left(case):
    _midway(case, "sway", (0.35, 0.05, 0.415, 0.5), (0.15, 0.15, 0, 1.5))


@spoils("the wait lasts 0.300 s, not 0.31 s")
def wait_cut_short(case):
    case.freeze()
    case.operation("carry", "pick")["actions"][3]["wait"] = 0.31


@spoils("the wait lasts 0.300 s, not 0.04 s")
def wait_stretched(case):
    case.freeze()
    case.operation("carry", "pick")["actions"][3]["wait"] = 0.04


@spoils("moves during the wait")
def moves_during_a_wait(case):
    case.add_point("a", case.entry("pick")["action_ends"][1] + 0.15, (-0.4, -0.3, 0.143, 0))


@spoils("creeps by 0.003")
def creeps_during_a_long_wait(case):
    case.operation("carry", "pick")["actions"][3]["wait"] = 10.0
    case.programs["b"].insert(0, 10.0)
    case.add_point("a", case.entry("pick")["action_ends"][1] + 5, (-0.4, -0.3, 0.143, 0))


@spoils("not at rest as it starts")
def starts_an_operation_on_the_fly(case):
    case.points("a")[1]["velocities"][2] = -0.05


def test_the_unspoiled_plan_is_valid(tmp_path):
    assert Case().faults(tmp_path) == []


@pytest.mark.parametrize("name", SPOILERS)
def test_a_spoiled_plan_draws_its_fault_and_no_other(name, tmp_path):
    case, (spoil, expected) = Case(), SPOILERS[name]
    spoil(case)
    messages = [fault.message for fault in case.faults(tmp_path)]
    assert any(expected[0] in message for message in messages), messages
    assert all(any(piece in message for piece in expected) for message in messages), messages


def test_the_room_for_rounding_is_granted(tmp_path):
    case = Case()
    case.step("mark")["spin"] = [0, 0.5]
    case.spins["line"] = 0.5
    case.points("a")[0]["positions"][0] += 0.0009
    case.cell["robots"]["a"].update(velocity=[2, 0.45 / 1.009, 1, 4], acceleration=[5, 1.8 / 1.04, 5, 5])
    case.operation("mark", "line")["actions"][1]["move"].update(xyz=[0.0009, 0.1, 0.06], speed=0.3 / 1.04)
    case.operation("carry", "pick")["actions"][3]["wait"] = 0.06
    assert case.faults(tmp_path) == []


def test_a_task_with_no_steps_needs_one_point_for_each_arm(tmp_path):
    assert idle().faults(tmp_path) == []


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e300])
def test_a_number_that_is_not_finite_is_a_fault(value, tmp_path):
    problem, plan = Case().read(tmp_path)
    plan.trajectories["a"].positions[3, 0] = value
    assert [fault.message for fault in verify(problem, plan)] == ["a: the trajectory holds a number that is not finite"]


def test_a_wild_motion_is_refused_without_being_followed(tmp_path):
    problem, plan = Case().read(tmp_path)
    wild = replace(plan.trajectories["a"], velocities=np.full_like(plan.trajectories["a"].velocities, 1e6))
    faults = verify(problem, replace(plan, trajectories={**plan.trajectories, "a": wild}))
    assert "collisions were not checked" in faults[-1].message


def test_a_verifier_judges_each_plan_afresh(tmp_path):
    problem, plan = Case().read(tmp_path)
    with Verifier(problem) as verifier:
        verdicts = [len(verifier.faults(each)) for each in (plan, replace(plan, makespan=1.0), plan)]
    assert verdicts == [0, 1, 0]
