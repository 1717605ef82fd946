"""Plans with interlocks, judged on the motion that was really made."""

from dataclasses import replace

import numpy as np
import pytest
from crossing import ACCELERATION, CLEARANCE, JERK, crossing, disturbed_run, least_gap, tight_plan
from simulated_cell import KINDS, SimulatedCell, assert_smooth, collisions

from multi_robot_sequencer._execution.agenda import Agenda
from multi_robot_sequencer._execution.settings import Settings
from multi_robot_sequencer._execution.status import StoppedError
from multi_robot_sequencer._model.plan import Interlock


@pytest.mark.parametrize("seed", range(6))
def test_a_disturbed_run_finishes_with_its_clearance(tmp_path, seed):
    cell, plan, outcome = disturbed_run(tmp_path, seed, longest=3.0, jerk=True)

    assert outcome.error is None
    assert least_gap(cell.postures) >= CLEARANCE
    assert sorted(plan.events, key=repr) == sorted((event for _, event in outcome.events), key=repr)
    assert (cell.excess() <= [1.001, 1.02, 1.05]).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("interlocked", [True, False])
def test_it_is_the_interlock_that_keeps_an_arm_from_one_that_has_stalled(tmp_path, kind, interlocked):
    problem, plan = crossing(tmp_path, "ab")
    cell = SimulatedCell(problem, kind)
    cell.at(0.8, cell.arms["a"].habits, scaling=0.0)
    cell.at(2.2, cell.arms["a"].habits, scaling=1.0)
    reasons = []
    cell.after(2.6, lambda: reasons.append(cell.agenda.waiting()))
    outcome = cell.execute(plan if interlocked else replace(plan, interlocks=()), independent=True)

    assert outcome.error is None
    assert bool(collisions(cell, plan)) != interlocked
    if interlocked:
        assert least_gap(cell.postures) >= CLEARANCE
        assert reasons == [{"b": f"a to reach {plan.interlocks[0].after_at:.2f} s"}]
        assert_smooth(cell)
    else:
        assert least_gap(cell.postures) < 0


@pytest.mark.parametrize("flying", [False, True])
def test_a_run_in_which_nobody_is_late_takes_no_longer_than_its_plan(tmp_path, flying):
    problem, plan = crossing(tmp_path, "abcab", flying=flying)
    outcome = SimulatedCell(problem).execute(plan, independent=True)

    assert outcome.error is None
    assert outcome.seconds == pytest.approx(plan.makespan, rel=0.01)


def test_a_jerk_limit_costs_little_where_the_plan_leaves_room_for_an_s_curve(tmp_path):
    plan = tight_plan("abcab", jerk=True, lead=ACCELERATION / (2 * JERK))
    cell = SimulatedCell(crossing(tmp_path, "abcab", jerk=True)[0])
    outcome = cell.execute(plan, independent=True)

    assert (outcome.error, outcome.warnings) == (None, [])
    assert outcome.seconds <= 1.03 * plan.makespan
    assert_smooth(cell)


@pytest.mark.parametrize("kind", ["action", "bare topic"])
@pytest.mark.parametrize("scaling", [1.0, 0.5])
def test_a_command_that_meets_a_scaled_controller_is_warned_of(tmp_path, kind, scaling):
    problem, plan = crossing(tmp_path, "a")
    cell = SimulatedCell(problem, kind)
    cell.at(0.3, cell.arms["a"].habits, scaling=scaling)
    cell.at(0.5, cell, cancelled=True)
    warnings = cell.execute(plan, independent=True).warnings

    assert len(warnings) == (scaling < 1)
    assert all("arm 'a' while that was scaling its speed" in warning for warning in warnings)


def test_braking_for_an_interlock_and_going_on_keep_the_jerk_limit(tmp_path):
    problem, plan = crossing(tmp_path, "ab", jerk=True)
    cell = SimulatedCell(problem)
    cell.at(0.3, cell, paused=True)
    cell.at(1.2, cell, paused=False)

    assert cell.execute(plan, independent=True).error is None
    assert_smooth(cell)
    assert cell.excess()[2] > 0.99


def test_a_late_arm_does_not_also_sit_out_its_planned_wait(tmp_path):
    problem, plan = crossing(tmp_path, "abc", flying=False)
    cell = SimulatedCell(problem)
    cell.at(0.1, cell, paused=True)
    cell.at(1.1, cell, paused=False)
    cell.at(0.1, cell.arms["b"].habits, scaling=0.0)
    cell.at(1.1, cell.arms["b"].habits, scaling=1.0)

    assert cell.execute(plan, independent=True).seconds < plan.makespan + 1.2


def test_a_wait_stands_for_a_report_that_comes_while_the_arm_is_in_it(tmp_path):
    problem, plan = crossing(tmp_path, "a", reports=True)
    cell = SimulatedCell(problem)
    heard = []
    for time, name in [(0.3, "press0"), (1.5, "other"), (1.6, "b/press0"), (2.0, "a/press0")]:
        cell.after(0.5 + time, lambda name=name: heard.append(cell.agenda.report(name)))
    outcome = cell.execute(plan, independent=True)

    assert heard == [False, False, False, True]
    assert [time - cell.origin for time, _ in outcome.events] == pytest.approx([0.75, 2.0], abs=0.02)
    assert cell.motion("a")[np.searchsorted(cell.times, cell.origin + 2.0)] == 0.5


@pytest.mark.parametrize(
    ("reports", "words"), [(True, "for 'press0', and it was not"), (False, "has made no progress")]
)
def test_nothing_is_waited_for_for_ever(tmp_path, reports, words):
    problem, plan = crossing(tmp_path, "ab", reports=reports)
    cell = SimulatedCell(problem, settings=Settings(wait_timeout=0.5))
    cell.at(0.3, cell.arms["a"].habits, scaling=float(reports))
    outcome = cell.execute(plan, independent=True)

    assert isinstance(outcome.error, StoppedError)
    assert words in str(outcome.error)


def test_arms_that_wait_for_each_other_are_stopped(tmp_path):
    problem, plan = crossing(tmp_path, "ab")
    ring = (*plan.interlocks, Interlock("a", 0.1, "b", 3.0))
    outcome = SimulatedCell(problem).execute(replace(plan, interlocks=ring), independent=True)

    assert "the interlocks cannot be met: a waits for b to reach 3.00 s, and b waits for a" in str(outcome.error)


@pytest.mark.parametrize(("place", "held_back"), [("start", 2), ("end", 0)])
def test_an_interlock_holds_back_the_events_of_the_operation_that_follows_it_only(tmp_path, place, held_back):
    problem, plan = crossing(tmp_path, "ab")
    agenda = Agenda(
        problem, replace(plan, interlocks=(Interlock("b", getattr(plan.operations[1], place), "a", 0.5),)), True
    )

    assert len(agenda.advance({"b": agenda.barrier("b")}, 0.0)) == 2 - held_back
    assert len(agenda.advance({"a": 0.5, "b": plan.makespan}, 0.0)) == held_back


def test_a_pause_holds_an_arm_that_its_controller_has_frozen(tmp_path):
    problem, plan = crossing(tmp_path, "a")
    cell = SimulatedCell(problem)
    cell.at(0.35, cell.arms["a"].habits, scaling=0.0)
    cell.at(0.6, cell, paused=True)
    cell.at(0.8, cell.arms["a"].habits, scaling=1.0)
    cell.at(1.5, cell, paused=False)
    outcome = cell.execute(plan, independent=True)

    times = np.array(cell.times) - cell.origin
    assert outcome.error is None
    assert np.ptp(cell.motion("a")[(times > 0.4) & (times < 1.5)]) < 1e-9
