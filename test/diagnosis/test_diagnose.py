"""Each geometric problem of the inputs is found, and named with its place and its cause."""

import json
import re

import numpy as np
import pytest
from checking_support import GANTRY, Case, box, down, joints_at

from multi_robot_sequencer._diagnosis.diagnose import diagnose
from multi_robot_sequencer._files import load
from multi_robot_sequencer._kinematics.forward import flange


@pytest.fixture
def case():
    case = Case()
    case.freeze()
    return case


@pytest.fixture
def problem(case, tmp_path):
    return lambda: load(*case.write(tmp_path)[:2])


@pytest.fixture
def only_fault(problem):
    def only_fault():
        (fault,) = diagnose(problem())
        return fault

    return only_fault


def draw_line(case, *poses):
    case.operation("mark", "line")["actions"] = [{"move": pose} for pose in poses]


def rebuild_b(case, *replacements):
    urdf = GANTRY
    for old, new in replacements:
        urdf, count = re.subn(old, new, urdf, count=1, flags=re.DOTALL)
        assert count
    case.files["other.urdf"], case.cell["robots"]["b"]["urdf"] = urdf, "other.urdf"


def make_b_polar(case, least_radius):
    """The first joint turns about the vertical and the second slides outwards. Only the line is left to do."""
    rebuild_b(
        case,
        ('name="x" type="prismatic"', 'name="x" type="continuous"'),
        ('<axis xyz="1 0 0"/>', '<axis xyz="0 0 1"/>'),
        ('name="turn" type="revolute"', 'name="turn" type="continuous"'),
        ('lower="-1"', f'lower="{least_radius}"'),
        ('<link name="post">.*?</link>', '<link name="post"/>'),
    )
    case.cell["robots"]["b"].update(home=[0, 0.3, 0.5, 0], mounted="pen")
    del case.task["steps"][2]


def test_sound_inputs_have_no_faults(problem, box2):
    assert diagnose(problem()) == []
    assert diagnose(box2) == []


def test_a_waypoint_out_of_reach_is_named_with_the_distance(case, problem, only_fault):
    draw_line(case, down(0, 0.9, 0.2), down(0, 1.05, 0.2))
    fault = only_fault()
    assert re.fullmatch(
        r".*task\.json:1: mark\.line on b: the waypoint \(0, 1\.05, 0\.2\) of action 2 is out of reach by 50\.0 mm",
        fault.message,
    )
    assert fault.points == ((0, 1.05, 0.2),)
    assert flange(problem().cell.arms["b"], fault.postures["b"])[:3, 3] == pytest.approx((0, 1, 0.3), abs=1e-4)


def test_a_direction_that_the_arm_cannot_take_is_named_with_the_angle(case, only_fault):
    draw_line(case, {"xyz": [0, 0, 0.2], "rpy": [np.pi - 0.3, 0, 0]})
    assert only_fault().message.endswith("out of reach by 0.0 mm and 0.30 rad")


def test_of_several_arms_only_the_nearest_is_named(case, only_fault):
    del case.step("mark")["robot"]
    draw_line(case, down(3.2, 0, 0.2))
    assert re.search(r"on b: .* by 200\.0 mm \(it is out of reach for the other arm\)", only_fault().message)


def test_a_step_that_one_of_its_arms_can_do_is_no_fault(case, problem):
    del case.step("mark")["robot"]
    draw_line(case, down(1.4, 0, 0.2))
    assert diagnose(problem()) == []


def test_a_waypoint_past_a_joint_limit_names_the_joint(case, only_fault):
    rebuild_b(case, ('lower="-4" upper="4"', 'lower="-1.5" upper="1.5"'))
    draw_line(case, down(0, 0, 0.2, 2.0))
    assert only_fault().message.endswith("needs turn at 2.000, past its limit of 1.500")


def test_a_line_past_a_joint_limit_names_the_joint(case, only_fault):
    rebuild_b(case, ('lower="-4" upper="4"', 'lower="-3" upper="3"'))
    draw_line(case, down(0, 0, 0.2, 2.9), down(0, 0.1, 0.2, -2.9))
    assert re.search(r"line to .* of action 2 takes turn to 3\.0\d+, past its limit of 3\.000", only_fault().message)


def test_a_line_through_a_singularity_is_a_fault_only_if_no_motion_follows_it(case, problem, only_fault):
    make_b_polar(case, 0)
    draw_line(case, down(0.8, 0.001, 0.2), down(1.2, 0.001, 0.2))
    assert diagnose(problem()) == []
    draw_line(case, down(0.8, 0, 0.2), down(1.2, 0, 0.2))
    assert "of action 2 leaves the arm's reach near (1, 0, 0.2)" in only_fault().message


def test_a_line_that_leaves_the_reach_between_its_ends(case, only_fault):
    make_b_polar(case, 0.1)
    draw_line(case, down(0.8, 0.06, 0.2), down(1.2, 0.06, 0.2))
    assert "of action 2 leaves the arm's reach near (0.9" in only_fault().message


def test_a_collision_of_the_hand_comes_with_the_touch_entry_that_allows_it(case, problem, only_fault):
    case.cell["fixtures"]["nest"] = box((0.1, 0.1, 0.01), -0.4, -0.3, 0.005)
    case.cell["fixtures"]["clip"] = box((0.01, 0.01, 0.01), -0.38, -0.3, 0.02)
    fault = only_fault()
    assert "carry.pick on a: block collides with clip and block collides with nest" in fault.message
    assert fault.bodies == ("block", "clip", "nest")
    case.operation("carry", "pick")["touch"] = re.search(r"`touch: \[(.*)\]`", fault.message)[1].split(", ")
    assert diagnose(problem()) == []


def test_no_touch_entry_is_offered_for_what_the_hand_would_pass_through(case, only_fault):
    case.cell["fixtures"]["clip"] = box((0.01, 0.01, 0.01), -0.38, -0.3, 0.1)
    assert only_fault().message.endswith("with clip; the hand would pass right through it, so move the waypoints")
    case.task["parts"]["clip"] = case.cell["fixtures"].pop("clip")
    assert only_fault().message.endswith("if clip is to come along, attach it too")


def test_no_touch_entry_is_offered_for_a_link(case, only_fault):
    case.cell["fixtures"]["beam"] = box((0.01, 0.01, 0.01), 0.03, 0, 0.4)
    case.task["steps"] = [{**case.step("mark"), "after": []}]
    assert re.search(
        r"b/quill collides with beam as the tool point passes \(0, -0\.03\d*, 0\.06\)$", only_fault().message
    )


def test_no_touch_entry_is_offered_where_the_operation_starts(case, only_fault):
    case.cell["fixtures"]["lump"] = box((0.02, 0.02, 0.02), 0, -0.1, 0.06)
    fault = only_fault()
    assert "b/pen collides with lump where the operation starts" in fault.message
    assert "touch: [" not in fault.message


def test_a_fault_shows_tools_and_parts_where_they_then_are(case, only_fault):
    draw_line(case, down(0, -0.1, 0.03), down(0, 0.1, 0.03))
    fault = only_fault()
    assert fault.bodies == ("b/pen", "block")
    places = {name: pose[:3, 3].round(3).tolist() for name, pose in fault.poses.items()}
    assert places == {"block": [0, 0, 0.02], "b/cup": [0.6, 0.5, 0.15], "b/pen": [0, -0.025, 0.13]}


def test_a_tool_change_that_cannot_be_done(case, problem):
    case.cell["fixtures"]["holder"] = box((0.05, 0.05, 0.06), 0.6, 0.7, 0.03)
    case.cell["robots"]["b"]["tools"]["cup"]["stand"]["xyz"][1] = 1.02
    messages = [fault.message.partition("cell.json: ")[2] for fault in diagnose(problem())]
    assert [message.partition(" at its stand")[0] for message in messages] == [
        f"b cannot {verb} {tool}" for tool in ("cup", "pen") for verb in ("park", "fetch")
    ]
    assert "out of reach by 20.0 mm" in messages[0]
    assert "give the stand `touch: [holder]`" in messages[2]


def test_a_home_that_collides_with_things_names_each(case, problem):
    case.cell["fixtures"]["lamp"] = box((0.1, 0.1, 0.1), -0.6, 0, 0.8)
    case.task["parts"]["crate"] = box((0.1, 0.1, 0.1), -0.6, 0, 0.36)
    faults = diagnose(problem())
    assert {fault.bodies for fault in faults} == {("a/quill", "lamp"), ("a/cup", "crate")}
    assert all("cell.json: the home of a: " in fault.message for fault in faults)


def test_homes_within_the_clearance_of_each_other_are_named_once(case, only_fault):
    case.cell["robots"]["b"]["home"] = joints_at("b", (-0.6, 0.065, 0.5, 0))
    assert "a/quill is within the clearance (10 mm) of b/quill" in only_fault().message


def test_a_home_where_a_part_is_left(case, only_fault):
    case.cell["robots"]["b"]["home"] = joints_at("b", (0, 0.03, 0.13, 0))
    assert re.search(
        r"home of b, as the plan ends: b/cup collides with block, where carry\.place", only_fault().message
    )


@pytest.mark.filterwarnings("ignore:.*never detached")
def test_a_part_that_cannot_be_carried_home(case, only_fault):
    case.step("carry")["operations"].pop()
    case.cell["fixtures"]["shelf"] = box((0.1, 0.1, 0.01), -0.6, 0, 0.37)
    assert "as the plan ends with block in the hand: block collides with shelf" in only_fault().message


@pytest.mark.filterwarnings("ignore:.*never detached")
def test_a_part_kept_in_the_hand_rules_out_the_last_tool_change(case, only_fault):
    case.step("carry")["operations"].pop()
    case.step("carry")["tool"] = "pen"
    assert "cannot change back to cup" in only_fault().message


def add_a_twin(case, x, y, goal):
    """A second block at a place, which the other arm carries to a goal."""
    case.task["parts"]["twin"] = box((0.04, 0.04, 0.04), x, y, 0.02)
    step = json.loads(json.dumps(case.step("carry")).replace('"block"', '"twin"'))
    for operation, place in zip(step["operations"], ((x, y), goal), strict=True):
        for action in operation["actions"]:
            action.get("move", {"xyz": []})["xyz"][:2] = place
    case.task["steps"][1:] = [{**step, "name": "clear", "robot": "b"}]


def test_two_parts_that_start_in_one_place(case, only_fault):
    add_a_twin(case, -0.4, -0.3, (0.3, 0))
    fault = only_fault()
    assert "carry.pick runs into twin until clear.pick has taken it away" in fault.message
    assert set(fault.bodies) == {"block", "twin"}


def test_a_part_in_the_way_is_a_fault_only_if_precedence_keeps_it_there(case, problem):
    add_a_twin(case, 0, 0, (0.3, 0))
    assert diagnose(problem()) == []
    case.step("clear")["after"] = ["carry"]
    assert {name for fault in diagnose(problem()) for name in fault.bodies} >= {"block", "twin"}


def test_all_problems_come_in_one_go(case, problem):
    case.cell["fixtures"]["lamp"] = box((0.1, 0.1, 0.1), -0.6, 0, 0.8)
    case.cell["fixtures"]["nest"] = box((0.1, 0.1, 0.01), -0.4, -0.3, 0.005)
    case.operation("carry", "place")["actions"][0] = {"move": down(0, 1.3, 0.2)}
    draw_line(case, down(0, 1.1, 0.2))
    places = [fault.message.split(": ")[1] for fault in diagnose(problem())]
    assert places == ["the home of a", "carry.pick on a", "carry.place on a", "mark.line on b"]


def test_a_back_end_that_finds_nothing_is_told_from_a_waypoint_out_of_reach(case, problem):
    class Blind:
        def solve(self, arm, flange, seed):
            return None

    case.task["steps"] = [{**case.step("mark"), "after": [], "tool": "cup"}]
    (fault,) = diagnose(problem(), Blind())
    assert "can be reached, but the inverse kinematics finds no posture" in fault.message
