"""Valid plans with held work, a handover, fingers and a stack, spoiled once for each rule."""

import numpy as np
import pytest
from checking_support import box
from held_work import fingers, gripping, handover, held, move, stacked, without

from multi_robot_sequencer._checking import least_distances

SPOILERS = {}


def spoils(make, *expected):
    """Register a change to a valid case, with a piece of each message that it must draw, and of no other."""
    return lambda spoil: SPOILERS.setdefault(spoil.__name__, (make, spoil, expected))[1]


def drop_holds(case):
    for operation in (operation for step in case.task["steps"] for operation in step["operations"]):
        operation.pop("hold", None)


def leave_the_gear(case):
    without(without(case, {"attach": "gear"}), {"detach": "gear"})


def wobble(case, arm, start, place):
    """Rise by 3 mm for 0.3 s."""
    for time, rise in ((start, 0), (start + 0.15, 0.003), (start + 0.3, 0)):
        case.add_point(arm, time, (place[0], place[1], place[2] + rise, 0))


@spoils(held, "must hold still until work.press ends")
def holder_stirs_before_the_work(case):
    wobble(case, "a", 4.2, (-0.15, 0, 0.4))


@spoils(held, "must hold still until work.press ends", "a moves bar while this works on it", "bar and b/cup collide")
def holder_stirs_during_the_work(case):
    wobble(case, "a", 6.8, (-0.15, 0, 0.4))


@spoils(held, "must hold still until work.press ends", "a moves bar while this works on it", "bar and b/cup")
def holder_creeps(case):
    case.add_point("a", 6.5, (-0.15, 0.0014, 0.4, 0))


@spoils(held, "a moves bar while this works on it")
def touched_part_moves_without_a_hold(case):
    drop_holds(case)
    wobble(case, "a", 5.6, (-0.15, 0, 0.4))


@spoils(held, "a moves bar while this works on it")
def part_named_with_in_moves(case):
    drop_holds(case)
    press = case.operation("work", "press")
    press["actions"][1] = move(0.15, 0, 0.35)
    wobble(case, "a", 5.6, (-0.15, 0, 0.4))
    del press["touch"]
    press["actions"][0] = move(0.55, 0.3, 0.35, **{"in": "bar"})


@spoils(held, "a has bar neither where carry.present ends nor where carry.withdraw starts")
def holder_dodges_the_work_without_a_hold(case):
    drop_holds(case)
    case.step("work")["after"] = ["carry.present"]
    case.operation("carry", "withdraw")["after"] = ["work"]
    case.programs["a"].insert(2, (-0.15, -0.092, 0.4, 0))


@spoils(handover, "a lets go of bar at 6.500 s, before b has it, if one")
def giver_lets_go_at_the_very_moment_with_a_lag(case):
    drop_holds(case)
    case.programs["a"][2] = 2.5
    case.plan["events"].sort(key=lambda event: (event["time"], event["type"]))
    case.cell["lag"] = 0.1


@spoils(held, "starts before carry.present ends", "a moves bar while this works on it")
def work_starts_before_the_hold(case):
    case.programs["b"][0] = 2.95


@spoils(held, "bar and b/cup")
def worker_does_not_name_the_part(case):
    del case.operation("work", "press")["touch"]


@spoils(held, "bar and b/cup are")
def worker_lingers_by_the_part_after_its_operation(case):
    case.operation("work", "press")["actions"][-1] = move(0.15, 0, 0.305)


@spoils(held, "a/cup and b/cup", "a/wrist and b/", "a/quill and b/", "b/wrist and a/cup")
def hands_come_too_close(case):
    case.operation("work", "press")["actions"][1] = move(-0.115, 0, 0.29)


@spoils(held, "the arm moves during work.press, if one of the two", "a moves bar while this works on it, if one")
def holder_leaves_within_the_lag(case):
    case.cell["lag"] = 0.55


@spoils(handover, "must hold still until give.let_go", "b moves at 6.600 s, while a and b both have bar", "bar and")
def taker_stirs_before_the_giver_lets_go(case):
    wobble(case, "b", 6.6, (0.15, 0, 0.4))


@spoils(handover, "a moves at 6.600 s, while a and b both have bar")
def giver_stirs_before_it_lets_go(case):
    wobble(case, "a", 6.6, (-0.15, 0, 0.4))


@spoils(handover, "a lets go of bar at 7.000 s, before b has it, if one")
def giver_lets_go_within_the_lag(case):
    drop_holds(case)
    case.programs["b"][2] = 4.0
    case.cell["lag"] = 0.6


@spoils(handover, "b cannot detach bar at 6.500 s: a, which hands it over, has yet to let go", "both have bar")
def taker_lets_go_first(case):
    drop_holds(case)
    case.step("take")["operations"].pop()
    case.operation("take", "grab")["actions"] += [{"detach": "bar"}, move(0.15, 0, 0.38)]
    case.programs["b"] = case.programs["b"][:2]


@spoils(gripping, "a/right and wall collide at 2.4")
def open_fingers_hit(case):
    case.cell["fixtures"]["wall"] = box((0.1, 0.01, 0.04), -0.4, 0.07, 0.02)


@spoils(gripping, "a/left and wire collide at 2.2")
def fingers_hit_between_their_ends(case):
    case.cell["fixtures"]["wire"] = box((0.1, 0.002, 0.04), -0.4, -0.047, 0.02)


@spoils(gripping, "a/right and wall collide", "a: ends with grip at 0.05, not 0")
def fingers_stay_open(case):
    without(case, fingers(0.0)).cell["fixtures"]["wall"] = box((0.1, 0.01, 0.04), -0.4, 0.07, 0.02)


@spoils(
    gripping, "events lists fingers grip to 0.04 in 0.5 s at 2.000 s, where its operations have fingers grip to 0.05"
)
def finger_event_has_another_position(case):
    case.plan["events"][0]["position"] = 0.04


@spoils(gripping, "events lists nothing more")
def finger_event_is_missing(case):
    case.plan["events"].pop()


@spoils(gripping, "the arm moves during the")
def arm_moves_with_its_fingers(case):
    wobble(case, "a", 2.1, (-0.4, 0, 0.11))


@spoils(stacked, "a takes tray from under gear at 2.000 s")
def gear_is_left_in_the_air(case):
    leave_the_gear(case)


@spoils(stacked, "a takes tray from under gear")
def sunk_gear_is_left_in_the_air(case):
    leave_the_gear(case)
    case.task["parts"]["gear"]["xyz"][2] = 0.025


@spoils(stacked, "a takes tray from under gear")
def tray_is_lifted_through_a_gear_that_a_post_bears_too(case):
    leave_the_gear(case)
    case.task["parts"]["gear"]["xyz"][0] = -0.3
    case.cell["fixtures"]["post"] = box((0.02, 0.02, 0.02), -0.285, -0.3, 0.01)


@pytest.mark.parametrize("lag", [0.0, 0.45])
@pytest.mark.parametrize("make", [held, handover, gripping, stacked])
def test_the_cases_are_valid(tmp_path, make, lag):
    case = make()
    case.cell["lag"] = lag
    assert case.faults(tmp_path) == []


@pytest.mark.filterwarnings("ignore:.*leaves in its arm's hand")
@pytest.mark.parametrize("name", SPOILERS)
def test_a_spoiled_plan_is_refused(tmp_path, name):
    make, spoil, expected = SPOILERS[name]
    case = make()
    spoil(case)
    messages = [fault.message for fault in case.faults(tmp_path)]
    assert [piece for piece in expected if not any(piece in message for message in messages)] == [], messages
    assert [message for message in messages if not any(piece in message for piece in expected)] == []


def test_a_tray_may_be_slid_from_under_a_gear_that_a_post_bears_too(tmp_path):
    case = stacked()
    tray_is_lifted_through_a_gear_that_a_post_bears_too(case)
    case.operation("carry", "pick")["actions"][-1:] = [move(-0.5, -0.3, 0.02), move(-0.5, -0.3, 0.1)]
    assert case.faults(tmp_path) == []


def test_a_peg_may_be_drawn_from_the_part_that_it_is_sunk_in(tmp_path):
    case = without(without(stacked(), {"attach": "tray"}), {"detach": "tray"})
    case.task["parts"]["gear"]["xyz"][2] = 0.025
    case.operation("carry", "pick")["touch"] = ["tray"]
    assert case.faults(tmp_path) == []


def test_a_link_before_the_hand_may_come_near_a_held_part_but_not_into_it(tmp_path):
    case = held()
    case.task["parts"]["bar"]["shapes"].append({"box": [0.02, 0.02, 0.02], "xyz": [0.105, 0, 0.18]})
    case.operation("work", "press")["actions"][0]["move"]["xyz"][0] = 0.17
    case.operation("work", "press")["actions"][-1]["move"]["xyz"][0] = 0.17
    assert case.faults(tmp_path) == []
    case.task["parts"]["bar"]["shapes"][-1]["xyz"][0] = 0.115
    assert [fault.bodies for fault in case.faults(tmp_path)] == [("b/quill", "bar")]


def test_the_distance_between_the_arms_leaves_out_the_part_that_is_worked_on(tmp_path):
    distances, _ = least_distances(*held().read(tmp_path), np.linspace(5.5, 8.5, 31))
    assert distances.min() > 0.1
