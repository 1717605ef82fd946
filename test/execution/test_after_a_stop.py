"""Going on, and going home."""

from dataclasses import replace

import numpy as np
import pytest
from crossing import CLEARANCE, crossing, least_gap
from held_work import handover, held, stacked
from simulated_cell import SimulatedCell, assert_smooth

from multi_robot_sequencer import plan as make_plan
from multi_robot_sequencer._execution.agenda import Agenda
from multi_robot_sequencer._execution.homing import Standstill, way_home
from multi_robot_sequencer._execution.resuming import prepare_to_go_on
from multi_robot_sequencer._execution.settings import Settings
from multi_robot_sequencer._execution.status import NotReadyError
from multi_robot_sequencer._model.errors import NoPlanError
from multi_robot_sequencer._model.geometry import Body, Shape


def go_on(cell):
    if way_back := prepare_to_go_on(cell.problem, cell.agenda, cell.readings, cell.settings.position_tolerance):
        assert cell.run(way_back).error is None
    return cell.run(cell.agenda), way_back


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("time", [0.2, 0.9])
def test_a_cancelled_plan_goes_on_and_sends_each_event_where_it_belongs(tmp_path, independent, time):
    problem, plan = crossing(tmp_path, "ab")
    cell = SimulatedCell(problem, servo_delay=0.03)
    cell.at(time, cell, cancelled=True)
    first = cell.execute(plan, independent)
    second, way_back = go_on(cell)

    assert second.error is None
    assert bool(way_back) == (time == 0.9), "it braked past the end of its press"
    assert [event for _, event in first.events + second.events] == list(plan.events)
    for sent, event in first.events + second.events:
        assert cell.motion(event.robot)[cell.times.index(sent)] == pytest.approx(0.5, abs=2e-3)
    assert least_gap(cell.postures) >= CLEARANCE
    assert_smooth(cell)


@pytest.mark.parametrize("independent", [False, True])
def test_after_a_protective_stop_only_interlocks_let_the_plan_go_on(tmp_path, independent):
    problem, plan = crossing(tmp_path, "ab")
    cell = SimulatedCell(problem, path_tolerance=0.05)
    cell.at(1.2, cell.arms["a"].habits, protective_stop=True)
    assert "aborted its goal" in str(cell.execute(plan, independent).error)
    cell.arms["a"].habits.protective_stop = False

    if independent:
        assert go_on(cell)[0].error is None
        assert least_gap(cell.postures) >= CLEARANCE
    else:
        with pytest.raises(NotReadyError, match="not at one time of the plan"):
            go_on(cell)


def test_a_wait_that_ran_out_gets_its_time_again(tmp_path):
    problem, plan = crossing(tmp_path, "a", reports=True)
    cell = SimulatedCell(problem, settings=Settings(wait_timeout=0.5))
    assert "was not reported" in str(cell.execute(plan, independent=False).error)
    cell.after(0.9, lambda: cell.agenda.report("press0"))

    assert go_on(cell)[0].error is None


@pytest.fixture(scope="module")
def box_plan(box2):
    return make_plan(box2, scheduler="decentralized", iterations=1)


def standstill(plan, time):
    postures = {arm: trajectory.sample(time) for arm, trajectory in plan.trajectories.items()}
    return Standstill(plan, [e for e in plan.events if e.time < time], postures, dict.fromkeys(postures, time))


def test_an_arm_that_has_just_taken_a_part_lifts_it_out_and_carries_it_home(box2, box_plan):
    taking = next(event for event in box_plan.events if event.type == "attach" and event.name in box2.task.parts)
    stopped = standstill(box_plan, taking.time + 0.01)
    way = way_home(box2, stopped)

    assert f"arm '{taking.robot}' still holds '{taking.name}'" in way.leftovers
    cell = SimulatedCell(box2)
    for name, arm in cell.arms.items():
        arm.place(stopped.postures[name])
    cell.tick()
    for leg in way.legs:
        assert sum(len(each.times) > 1 for each in leg.trajectories.values()) == 1
        assert cell.run(Agenda(box2, leg, independent=True)).error is None
    for name, arm in box2.cell.arms.items():
        assert cell.motion(name)[-1] == pytest.approx(arm.home)
    assert_smooth(cell)


def test_arms_that_stand_too_close_are_not_moved(tmp_path):
    problem, plan = crossing(tmp_path, "ab")
    stopped = replace(standstill(plan, 1.4), postures={"a": np.array([0.48]), "b": np.array([0.43]), "c": np.zeros(1)})

    with pytest.raises(NoPlanError, match=r"(?s)must first be moved clear.*a/ball"):
        way_home(problem, stopped)


def test_a_worker_leaves_a_held_part_before_its_holder_moves(tmp_path):
    problem, plan = held().read(tmp_path)
    legs = way_home(problem, standstill(plan, 7.0)).legs
    assert next(arm for arm, motion in legs[0].trajectories.items() if len(motion.times) > 1) == "b"


def test_there_is_no_way_home_with_a_part_in_two_hands_or_loose_on_a_held_one(tmp_path):
    problem, plan = handover().read(tmp_path)
    with pytest.raises(NoPlanError, match="two arms have 'bar'"):
        way_home(problem, standstill(plan, 6.8))
    problem, plan = stacked().read(tmp_path)
    with pytest.raises(NoPlanError, match="'gear' lies on 'tray'"):
        way_home(problem, replace(standstill(plan, 2.0), events=plan.events[:1]))


def test_there_is_no_way_home_through_an_obstacle(tmp_path):
    problem, plan = crossing(tmp_path, "a")
    pose = np.eye(4)
    pose[0, 3] = -0.5
    blocked = replace(
        problem, cell=replace(problem.cell, fixtures={"crate": Body("crate", (Shape("sphere", (0.05,)),), pose)})
    )

    assert len(way_home(problem, standstill(plan, 0.5)).legs) == 1
    with pytest.raises(NoPlanError, match=r"(?s)no way home.*crate"):
        way_home(blocked, standstill(plan, 0.5))
