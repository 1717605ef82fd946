"""Planning with holds, handovers, fingers and stacks, on the two gantries."""

import warnings

import numpy as np
import pytest
import trimesh
from checking_support import box, down
from held_work import dip, fingers, gripping, handover, held, move, operation, stacked, step, without

from multi_robot_sequencer import InputError, InputWarning, diagnose, load, plan, plan_from_json, plan_to_json, verify
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._kinematics.playback import body_poses
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._paper.roadmap import read_settings, run_scheduler
from multi_robot_sequencer._schedule.timetable import plan_of
from multi_robot_sequencer._search.baseline import find_baseline, first_assignments

TURNTABLE = """<robot name="turntable"><link name="foot"/>
  <link name="plate">
    <collision><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.05" length="0.02"/></geometry></collision>
  </link>
  <joint name="turn" type="continuous">
    <parent link="foot"/><child link="plate"/><axis xyz="0 0 1"/><limit velocity="2" effort="1"/>
  </joint>
</robot>"""

pytestmark = pytest.mark.filterwarnings("error::multi_robot_sequencer.InputWarning")


@pytest.fixture
def problem_of(tmp_path):
    def read(case):
        case.programs = {"a": [], "b": []}
        return load(*case.write(tmp_path)[:2])

    return read


@pytest.fixture
def planned(problem_of):
    """A plan that the planner got right by itself, and its operations by name."""

    def run(case, scheduler="auto"):
        problem = problem_of(case)
        found = plan(problem, scheduler=scheduler, iterations=2, workers=1)
        assert found.record["rejected_by_checker"] == 0
        assert verify(problem, plan_from_json(plan_to_json(found))) == []
        return found, {f"{entry.step}.{entry.name}": entry for entry in found.operations}

    return run


@pytest.fixture
def refusal(problem_of):
    """The one reason that both `diagnose` and `plan` give."""

    def run(case):
        problem = problem_of(case)
        [fault] = diagnose(problem)
        with pytest.raises(InputError) as caught:
            plan(problem, iterations=1, workers=1)
        assert caught.value.problems == (fault.message,)
        return fault.message

    return run


def stands(found, arm, start, end):
    return np.ptp(found.trajectories[arm].sample(np.linspace(start, end, 200)), axis=0).max() < 1e-9


def with_third_arm(case):
    robot = case.cell["robots"]["b"]
    case.cell["robots"]["c"] = robot | {"base": {"xyz": [0, 0.95, 0]}, "home": [0, -0.3, 0.5, 0], "tools": {}}
    case.cell["robots"]["c"]["tools"]["cup"] = {key: robot["tools"]["cup"][key] for key in ("tcp", "shapes")}
    return case


@pytest.mark.parametrize("scheduler", ["auto", "decentralized", "sa"])
def test_every_scheduler_holds_and_hands_over(planned, scheduler):
    case = handover()
    case.cell["lag"] = 0.1
    case.step("take")["operations"].insert(1, operation("show", move(0.15, 0.2, 0.3), hold=["mark"]))
    case.task["steps"].append(step("mark", "a", dip("press", -0.15, 0.2, 0.29, {"wait": 0.5}, touch=["bar"])))
    found, at = planned(case, scheduler)
    assert stands(found, "a", at["give.offer"].end, at["give.let_go"].action_ends[1])
    assert stands(found, "b", at["take.grab"].end, at["give.let_go"].end + 0.1)
    assert stands(found, "b", at["take.show"].end, at["mark.press"].end + 0.1)
    assert at["mark.press"].start >= at["take.show"].end + 0.1 - 1e-6


def test_a_worker_flies_in_as_the_hold_begins(planned):
    case = held()
    case.operation("work", "press")["actions"][0]["move"]["blend"] = 0.03
    found, at = planned(case)
    assert at["work.press"].start == pytest.approx(at["carry.present"].end, abs=0.02)
    assert np.abs(found.trajectories["b"].sample(at["work.press"].start, 1)).max() > 0.1


def test_the_bound_counts_the_way_on_from_a_hold(planned):
    case = held()
    del case.step("carry")["operations"][2]
    case.operation("work", "press")["actions"][2]["wait"] = 5.0
    found, _ = planned(case)
    assert found.makespan - 0.05 < found.lower_bound <= found.makespan


def test_a_hold_as_an_arms_last_operation_keeps_it_from_home(planned):
    steps = [
        step("steady", "a", operation("lean", move(-0.3, 0, 0.1), hold=["work"])),
        step("work", "b", dip("press", 0.3, 0, 0.1, {"wait": 2.0})),
    ]
    case = held()
    case.task = {"steps": steps}
    found, at = planned(case)
    assert stands(found, "a", at["steady.lean"].end, at["work.press"].end)
    assert found.makespan - 0.05 < found.lower_bound


def test_several_workers_and_a_chain_of_holds(planned):
    case = with_third_arm(held())
    steady = operation("steady", move(0.15, 0, 0.4), move(0.15, 0, 0.32), hold=["drill"], touch=["bar"])
    case.step("work")["operations"].insert(0, steady)
    case.task["steps"].append(step("drill", "c", dip("drill", 0, 0, 0.29, {"wait": 1.0}, touch=["bar"])))
    found, at = planned(case)
    assert at["work.steady"].end <= at["drill.drill"].start < at["drill.drill"].end <= at["work.press"].start
    assert stands(found, "a", at["carry.present"].end, at["work.press"].end)
    assert stands(found, "b", at["work.steady"].end, at["drill.drill"].end)


@pytest.mark.parametrize("make", [held, handover])
@pytest.mark.parametrize("scheduler", ["auto", "decentralized"])
def test_open_assignments_get_two_arms(planned, make, scheduler):
    case = make()
    for each in case.task["steps"]:
        del each["robot"]
    assert len({entry.robot for entry in planned(case, scheduler)[0].operations}) == 2


def test_a_worker_is_given_an_arm_that_gets_past_the_holder(planned):
    case = with_third_arm(held())
    wide = {"box": [0.6, 0.02, 0.02], "xyz": [0, 0, 0.03]}
    case.cell["robots"]["b"]["tools"]["cup"]["shapes"] = [*case.cell["robots"]["b"]["tools"]["cup"]["shapes"], wide]
    case.step("work")["robot"] = ["b", "c"]
    assert planned(case, "decentralized")[1]["work.press"].robot == "c"


def test_the_roadmap_planner_keeps_holds_in_schedules_that_leave_time_to_stray(problem_of):
    case = handover()
    case.step("take")["operations"].insert(1, operation("show", move(0.15, 0.2, 0.3), hold=["mark"]))
    case.task["steps"].append(step("mark", "a", dip("press", -0.15, 0.2, 0.29, {"wait": 0.5}, touch=["bar"])))
    context, rng = PlanningContext(problem_of(case)), np.random.default_rng(0)
    library, offers = VariantLibrary(context, rng), []
    baseline = find_baseline(library, first_assignments(library, Budget()), 0, Budget()).timetable()

    def stretched(relaxed, search):
        for factor in (3.0, 1.5, 1.0):
            search.attempt(relaxed.earliest * factor)

    for settings in ({"tightening": 0}, {}):
        run_scheduler(context, baseline, stretched, read_settings(settings), rng, Budget(), None, offers.append)
    assert len(offers) >= 4
    assert [fault for offer in offers for fault in verify(context.problem, plan_of(context, offer))] == []


def test_a_hold_in_a_step_of_its_own_falls_to_the_arm_that_has_the_part(planned):
    case = held()
    own = case.task["steps"].pop(0)["operations"]
    for k, each in enumerate(own):
        case.task["steps"].append(step(each["name"], None, each, after=[own[k - 1]["name"]] * (k > 0)))
    found, at = planned(case)
    assert at["present.present"].robot == at["pick.pick"].robot != at["work.press"].robot
    assert stands(found, at["pick.pick"].robot, at["present.present"].end, at["work.press"].end)


def test_an_arm_that_holds_runs_operations_in_which_it_stays_where_it_is(planned):
    case = held()
    case.operation("work", "press")["after"] = ["carry.withdraw"]
    found, at = planned(case)
    assert at["carry.withdraw"].end <= at["work.press"].start
    assert stands(found, "a", at["carry.present"].end, at["work.press"].end)


def test_a_giver_lets_go_and_stands_while_the_taker_draws_the_part_away(planned):
    case = handover()
    case.cell["robots"]["a"]["tools"]["cup"]["tcp"]["xyz"][2] += 0.02
    case.operation("give", "let_go")["actions"].pop()
    case.operation("give", "offer")["hold"].append("take.away")
    case.step("take")["operations"].insert(1, operation("away", move(0.15, 0, 0.3), move(0.15, 0, 0.2)))
    found, at = planned(case)
    assert stands(found, "a", at["give.offer"].end, at["take.away"].end)


def without_holds(case):
    for each in (each for own in case.task["steps"] for each in own["operations"]):
        each.pop("hold", None)
    return case


def test_work_between_two_operations_at_one_place_is_held_for_without_a_hold(planned):
    case = without_holds(held())
    case.step("work")["after"] = ["carry.present"]
    case.operation("carry", "withdraw")["after"] = ["work"]
    with pytest.warns(InputWarning, match=r"give carry.present `hold: \[work.press\]`"):
        found, at = planned(case)
    assert stands(found, "a", at["carry.present"].end, at["carry.withdraw"].start)


def test_work_on_a_carried_part_at_no_certain_place_is_refused(refusal):
    case = without_holds(held())
    del case.step("carry")["operations"][2]
    case.step("work")["after"] = ["carry.present"]
    case.operation("carry", "place")["after"] = ["work"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert "such as carry.present, `hold: [work.press]`" in refusal(case)


@pytest.mark.parametrize("scheduler", ["auto", "sampling"])
def test_two_arms_swap_parts_and_each_stands_while_the_other_names_its_part(planned, scheduler):
    def carry(arm, part, other):
        pick = dip("pick", 0, 0, 0.02, {"attach": part}, touch=["table"])
        place = dip("place", 0, 0, 0.02, {"wait": 1.0}, {"detach": part}, touch=["table"])
        for each, frame in ((pick, part), (place, other)):
            for action in (action for action in each["actions"] if "move" in action):
                action["move"]["in"] = frame
        return step(part, arm, pick, place)

    case = held()
    parts = {"red": box((0.04,) * 3, -0.2, -0.3, 0.02), "blue": box((0.04,) * 3, 0.2, 0.3, 0.02)}
    case.task = {"parts": parts, "steps": [carry("a", "red", "blue"), carry("b", "blue", "red")]}
    found, at = planned(case, scheduler)
    first, second = sorted((at["red.place"], at["blue.place"]), key=lambda entry: entry.start)
    assert stands(found, second.robot, first.start, first.end)


def test_a_hold_for_work_that_only_the_holder_can_do_is_refused(refusal):
    case = held()
    case.task = {
        "steps": [step("steady", "a", operation("lean", move(-0.3, 0, 0.1), hold=["work"])), case.step("work")]
    }
    case.step("work")["robot"] = "a"
    del case.operation("work", "press")["touch"]
    assert "no arm that can run work.press is free for it" in refusal(case)


def test_a_worker_that_cannot_get_past_the_holder_is_refused(refusal):
    case = held()
    case.step("work")["operations"] = [dip("press", -0.085, 0, 0.29, touch=["bar"])]
    assert "b/quill comes within the clearance (10 mm) of a/quill, while a holds still" in refusal(case)


def test_a_worker_must_start_clear_of_the_held_part(refusal):
    case = held()
    case.operation("work", "press")["actions"][0] = move(0.15, 0, 0.305)
    assert "within the clearance (10 mm) of it as another arm holds it, where the operation starts" in refusal(case)


@pytest.mark.parametrize(
    ("key", "at", "action", "cause"),
    [
        (("take", "grab"), 3, move(0.15, 0, 0.35), "end take.grab where it attaches the part"),
        (("give", "let_go"), 0, move(-0.15, 0, 0.31), "start give.let_go at the waypoint at which give.offer ends"),
        (("give", "let_go"), 1, move(-0.15, 0, 0.31), "detach the part before give.let_go moves"),
    ],
)
def test_a_handover_in_which_an_arm_would_move_is_refused(refusal, key, at, action, cause):
    case = handover()
    case.operation(*key)["actions"].insert(at, action)
    assert cause in refusal(case)


def test_two_arms_that_may_have_one_part_by_chance_are_refused(refusal):
    case = without_holds(handover())
    case.step("take")["after"] = ["give.offer"]
    case.operation("give", "let_go")["after"] = ["take"]
    assert "take.grab attaches bar while the arm of give.pick may still have it" in refusal(case)


def test_finger_events_say_when_where_to_and_how_long(planned, problem_of):
    case = gripping()
    case.cell["robots"]["a"]["prefix"] = "a_"
    case.operation("try", "flex")["actions"][2]["fingers"] = {"mirror": -0.05}
    found, at = planned(case)
    start = at["try.flex"].action_ends[1]
    assert [(e.type, e.name, e.position, e.seconds) for e in found.events] == [
        ("fingers", "a_grip", position, 0.5) for position in (0.05, 0.0)
    ]
    assert [event.time - start for event in found.events] == pytest.approx([0, 0.5])
    assert body_poses(problem_of(case), found, [start + 0.25])["a/right"][0, 1, 3] == pytest.approx(0.045)


@pytest.mark.parametrize("y", [0.07, -0.047], ids=["open", "on their way"])
def test_fingers_that_strike_a_fixture_are_refused_with_no_advice_to_touch_it(refusal, y):
    case = gripping()
    case.cell["fixtures"]["guide"] = box((0.1, 0.002, 0.04), -0.4, y, 0.02)
    message = refusal(case)
    assert "collides with guide" in message
    assert "touch" not in message.rpartition("guide")[2]


def test_fingers_may_open_to_within_a_millimetre_of_a_fixture(planned):
    case = gripping()
    case.cell["fixtures"]["guide"] = box((0.1, 0.002, 0.04), -0.4, 0.074, 0.02)
    planned(case)


def left_open(**order):
    """Steps that open the fingers, dip them into a slot that only shut ones fit, and shut them."""
    case, above = gripping(), move(-0.4, 0.3, 0.3)
    case.cell["fixtures"]["guide"] = box((0.1, 0.01, 0.04), -0.4, 0.07, 0.02)
    operations = {"open": operation("do", above, fingers(0.05)), "shut": operation("do", above, fingers(0.0))}
    operations["dip"] = dip("do", -0.4, 0, 0.01)
    case.task["steps"] = [step(name, "a", operations[name], after=after) for name, after in order.items()]
    return case


def test_fingers_that_one_step_leaves_open_are_open_in_the_next(refusal):
    assert "dip.do on a: a/right collides with guide" in refusal(left_open(open=[], dip=["open"], shut=["dip"]))


@pytest.mark.parametrize("order", [{"dip": ["shut"], "shut": [], "open": []}, {"shut": [], "open": ["dip"], "dip": []}])
def test_fingers_are_shut_again_by_the_end_and_count_as_shut_where_that_is_sure(planned, order):
    _, at = planned(left_open(**order))
    assert at["open.do"].end <= at["shut.do"].start


def test_fingers_that_nothing_brings_back_are_refused(refusal):
    assert "open.do ends with grip at 0.05, and a plan must end as it starts, at 0" in refusal(left_open(open=[]))


def test_another_arm_keeps_clear_of_fingers_that_are_left_open(planned):
    case = left_open(open=[], shut=["pass"])
    case.task["steps"][0]["operations"][0]["actions"][0] = move(0, 0, 0.3)
    case.task["steps"].append(step("pass", "b", dip("by", 0, 0.09, 0.3), after=["open"]))
    found, at = planned(case)
    assert not stands(found, "a", at["open.do"].end, at["pass.by"].end)


def turntable(*steps):
    """A deck lies on a turntable, and `a` taps its ends as they come by."""
    case = held()
    case.files["table.urdf"] = TURNTABLE
    case.cell["robots"]["t"] = {"urdf": "table.urdf", "flange": "plate", "home": [0], "acceleration": 4}
    taps = [step(f"tap{k}", "a", dip("tap", -0.1, 0, 0.13, {"wait": 0.2}, touch=["deck"])) for k in (1, 2)]
    case.task = {"parts": {"deck": box((0.3, 0.3, 0.03), 0, 0, 0.115)}, "steps": [*taps, *steps]}
    return case


def index(name, *actions, **keys):
    actions = [{"move": {"joints": [each]}} if isinstance(each, int) else each for each in actions]
    return {"name": name, "operations": [operation("turn", *actions, **keys)]}


def test_a_turntable_indexes_in_steps_of_its_own_and_keeps_its_product(planned):
    first = index("first", 0, {"attach": "deck"}, 1, hold=["tap1"])
    with pytest.warns(InputWarning, match="never detached"):
        found, at = planned(turntable(first, index("second", 1, 2, hold=["tap2"], after=["tap1"])))
    assert stands(found, "t", at["second.turn"].end, at["tap2.tap"].end)
    assert at["tap1.tap"].end <= at["second.turn"].start


def test_a_plate_that_turns_under_its_product_draws_a_warning(planned):
    first = index("first", 0, {"attach": "deck"}, 1, hold=["tap1", "tap2"])
    planned(turntable(first, index("free", 1, 0, {"detach": "deck"}, after=["first"])))
    with pytest.warns(InputWarning, match="deck lies on t/plate as t sets off"):
        planned(turntable(first, index("free", 1, {"detach": "deck"}, after=["first"])))


def test_a_part_goes_to_the_other_arm_and_back(planned):
    case, near, far = handover(), move(-0.1, 0, 0.3), move(0.15, 0, 0.3)
    regrip = operation("regrip", move(-0.1, 0, 0.38), near, {"attach": "bar"}, hold=["take.let_go"])
    case.step("give")["operations"] += [regrip, dip("place", -0.5, 0.3, 0.04, {"detach": "bar"}, touch=["table"])]
    case.step("take")["operations"][1:] = [
        operation("offer", far, hold=["give.regrip"]),
        operation("let_go", far, {"detach": "bar"}, move(0.15, 0, 0.38)),
    ]
    found, at = planned(case)
    assert stands(found, "b", at["take.grab"].end, at["take.let_go"].start)


def leaving_the_gear():
    return without(without(stacked(), {"attach": "gear"}), {"detach": "gear"})


def test_a_tray_and_its_gear_go_together(planned, problem_of):
    found, _ = planned(stacked())
    assert body_poses(problem_of(stacked()), found, [99.0])["gear"][0, :3, 3] == pytest.approx([-0.34, 0.3, 0.035])


@pytest.mark.parametrize("touch", [["table"], ["table", "gear"]])
def test_a_tray_is_not_taken_from_under_its_gear(refusal, touch):
    case = leaving_the_gear()
    case.operation("carry", "pick")["touch"] = touch
    assert "carry.pick takes tray from under gear, which rests on it; attach gear too" in refusal(case)


def test_meshes_rest_on_each_other_but_not_side_by_side(planned, refusal):
    case = leaving_the_gear()
    for name, part in case.task["parts"].items():
        case.task["parts"][name] = case.mesh(trimesh.creation.box(part["shapes"][0]["box"]), *part["xyz"])
    assert "takes tray from under gear" in refusal(case)
    case.cell["fixtures"]["table"]["xyz"][2] -= 0.1
    case.task["parts"]["gear"]["xyz"] = [-0.285, -0.3, 0.015]
    planned(case)


def test_a_gear_that_another_step_takes_off_goes_first(planned):
    case = leaving_the_gear()
    pick = dip("pick", -0.34, -0.3, 0.05, {"attach": "gear"}, touch=["tray"])
    case.task["steps"].append(step("clear", "b", pick, dip("place", 0.4, 0, 0.03, {"detach": "gear"}, touch=["table"])))
    _, at = planned(case)
    assert at["clear.pick"].end <= at["carry.pick"].start


def test_a_part_that_is_put_on_a_held_one_must_be_attached_before_that_moves(planned, refusal):
    case = held()
    case.task["parts"]["cube"] = box((0.03,) * 3, 0.5, -0.3, 0.015)
    pick = dip("pick", 0.5, -0.3, 0.03, {"attach": "cube"}, touch=["table"])
    case.step("work")["operations"] = [pick, dip("lay", 0.15, 0, 0.33, {"detach": "cube"}, touch=["bar"])]
    assert "takes bar from under cube" in refusal(case)
    case.operation("carry", "withdraw")["actions"].append({"attach": "cube"})
    case.operation("carry", "place")["actions"].insert(-1, {"detach": "cube"})
    planned(case)
    case.operation("work", "lay")["actions"][1] = move(0.15, 0, 0.32)
    assert "or in a hole that is modelled" in refusal(case)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"hold": ["wrok"]}, "did you mean 'work'?"),
        ({"hold": ["carry.place"]}, "is of this very step"),
        ({"actions": [move(0, 0, 0.4), move(0, 0, 0.3, blend=0.02)]}, "the arm holds at this waypoint"),
        ({"after": ["work"]}, "a precedence cycle"),
        ({"actions": [move(0, 0, 0.3), {"fingers": {"grip": 0.01}}]}, "`fingers` and `seconds` go together"),
        ({"actions": [move(0, 0, 0.3), {"wait": 1, "seconds": 1}]}, "`fingers` and `seconds` go together"),
        ({"actions": [move(0, 0, 0.3), fingers(0.2)]}, "0.2 is outside the limits of 'grip', 0 to 0.08"),
        ({"actions": [move(0, 0, 0.3), {"fingers": {"grp": 0}, "seconds": 1}]}, "did you mean 'grip'?"),
        ({"actions": [move(0, 0, 0.3), {"fingers": {"turn": 0}, "seconds": 1}]}, "only joints of the hand"),
        ({"actions": [{"move": down(0, 0, 0.3)}, {"fingers": {"grip": 0}, "seconds": 0}]}, "seconds"),
    ],
)
def test_a_slip_in_the_task_is_named(problem_of, keys, cause):
    case = held()
    case.files = gripping().files
    case.operation("carry", "present").update(keys)
    with pytest.raises(InputError) as caught:
        problem_of(case)
    [problem] = caught.value.problems
    assert cause in problem
