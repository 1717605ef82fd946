"""Hand-made plans for two carriages on one rail, in which it is plain which interlocks are needed."""

from dataclasses import replace

import numpy as np
import pytest
from held_work import handover, held
from report_support import sliders, step, visits

from multi_robot_sequencer import verify
from multi_robot_sequencer._checking.clocks import Clocks
from multi_robot_sequencer._model.plan import Interlock

IN_THE_MIDDLE = [step("first", "left", 1.0), step("second", "right", 1.0)]


def faults(problem, plan, *interlocks):
    return [str(fault) for fault in verify(problem, replace(plan, interlocks=tuple(Interlock(*i) for i in interlocks)))]


@pytest.fixture
def taking_turns(tmp_path):
    """`left` is in the middle from 2 s to 3 s. `right` sets off at 4 s, and is there from 6 s to 7 s."""
    problem = sliders(tmp_path, IN_THE_MIDDLE, interlocks=True, lag=0.1, braking=2)
    return problem, visits(problem, 0, 4)


def test_without_an_interlock_arms_that_take_turns_can_meet(taking_turns, tmp_path):
    problem, plan = taking_turns
    (fault,) = faults(problem, plan)
    assert fault.startswith("left/carriage and right/carriage ")
    assert "with left at" in fault
    assert faults(sliders(tmp_path, IN_THE_MIDDLE), plan) == []


def test_an_interlock_must_hold_until_the_way_is_clear(taking_turns):
    # A carriage has gone 3 u^2 - 2 u^3 of its metre after a share u of its 2 s: the 0.11 m needed at 0.4118 s.
    assert faults(*taking_turns, ("right", 4.0, "left", 3.42)) == []
    (fault,) = faults(*taking_turns, ("right", 4.0, "left", 3.40))
    assert "mm apart" in fault
    assert "which no interlock rules out" in fault


def test_an_interlock_on_the_way_must_come_before_the_other_arm_is_near(taking_turns):
    assert faults(*taking_turns, ("right", 5.58, "left", 3.42)) == []
    assert "no interlock rules out" in faults(*taking_turns, ("right", 5.60, "left", 3.42))[0]


def test_an_arm_that_is_on_time_never_has_to_brake(taking_turns):
    # Half way it makes 0.75 m/s, for which braking takes 0.75 / (2 * 2) s of the trajectory.
    assert faults(*taking_turns, ("right", 5.0, "left", 5.0 - 0.1 - 0.1875)) == []
    (fault,) = faults(*taking_turns, ("right", 5.0, "left", 4.72))
    assert "opens 0.280 s ahead, and the lag and braking need 0.287 s" in fault


@pytest.mark.parametrize(
    ("interlock", "cause"),
    [
        (("right", 6.5, "left", 4.0), "inside second.work"),
        (("right", 4.0, "left", 4.5), "although all are on time"),
        (("right", 4.0, "right", 3.0), "waits for itself"),
        (("middle", 4.0, "left", 3.0), "no robot middle"),
        (("right", 8.0, "left", 5.5), "not on the trajectory of left"),
        (("right", 4.0, "left", float("nan")), "not on the trajectory of left"),
    ],
)
def test_a_bad_interlock_is_named(taking_turns, interlock, cause):
    (fault,) = faults(*taking_turns, ("right", 4.0, "left", 3.5), interlock)
    assert cause in fault


def test_precedence_needs_an_interlock_even_where_arms_are_far_apart(tmp_path):
    problem = sliders(
        tmp_path, [step("first", "left", 0.3), step("second", "right", 0.3, after=["first"])], interlocks=True
    )
    plan = visits(problem, 0, 2)
    assert faults(problem, plan, ("right", 4.0, "left", 3.0)) == []
    (fault,) = faults(problem, plan, ("right", 4.0, "left", 2.99))
    assert "no interlock keeps it after first.work" in fault


@pytest.mark.filterwarnings("ignore:.*never detached")
def test_a_part_may_still_lie_where_a_late_arm_has_yet_to_take_it(tmp_path):
    # The bar is taken by its end, far from where it lies in the other arm's way, and is out of that way by 4 s.
    bar = {"xyz": [0.3, 0, 0.5], "shapes": [{"box": [0.02, 0.02, 0.02]}]}
    steps = [step("take", "left", 0.5, {"attach": "bar"}), step("pass", "right", 0.7)]
    problem = sliders(tmp_path, steps, {"bar": bar}, interlocks=True)
    plan = visits(problem, 0, 5)
    assert faults(problem, plan, ("right", 5.0, "left", 4.5)) == []
    (fault,) = faults(problem, plan)
    assert "bar" in fault
    assert "right at" in fault


@pytest.mark.parametrize(
    ("make", "interlocks", "causes"),
    [
        (held, [("b", 4.5, "a", 4.0), ("a", 9.0, "b", 8.8)], []),
        (held, [("b", 4.5, "a", 4.0), ("a", 9.0, "b", 8.4)], ["still until work.press ends", "from moving bar"]),
        (held, [("b", 4.5, "a", 3.9), ("a", 9.0, "b", 8.8)], ["after carry.present", "from moving bar"]),
        (handover, [("b", 4.5, "a", 4.0), ("a", 7.0, "b", 6.5), ("b", 8.5, "a", 8.0)], []),
        (handover, [("b", 4.5, "a", 4.0), ("a", 7.0, "b", 6.4), ("b", 8.5, "a", 8.0)], ["a from letting go of bar"]),
        (handover, [("b", 4.5, "a", 4.0), ("a", 7.0, "b", 6.5)], ["keeps b still while a and b both have bar"]),
    ],
)
def test_held_work_needs_its_interlocks(tmp_path, make, interlocks, causes):
    case = make()
    case.cell["interlocks"] = True
    found = faults(*case.read(tmp_path), *interlocks)
    assert bool(found) == bool(causes), found
    assert all(any(cause in fault for fault in found) for cause in causes), found


def test_chains_of_interlocks_count():
    clocks = Clocks(
        "abc", [Interlock("b", 2.0, "a", 1.0), Interlock("c", 5.0, "b", 3.0), Interlock("c", 4.0, "b", 2.0)]
    )
    # Having reached 2 s, b may still be held there.
    assert clocks.earliest(0, 2, [4.0, 4.5, 5.0, 5.1]).tolist() == [0, 0, 0, 1]
    assert clocks.latest(2, 0, [0.5, 1.0]).tolist() == [5, np.inf]
    assert clocks.latest(0, 2, 0.0) == np.inf
