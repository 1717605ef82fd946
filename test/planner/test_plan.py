"""`plan` from the outside: what it promises, and what each freedom of `auto` gains."""

import json
import math

import numpy as np
import pytest

from multi_robot_sequencer import InputError, InputWarning, NoPlanError, load, plan, plan_to_json, verify
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._model.plan import Fault
from multi_robot_sequencer._planner import check_options, incumbent, stages

STARTER = share_folder() / "config" / "starter"


def visit(name, x, y, seconds=0.3, **more):
    move = {"move": {"xyz": [x, y, 0.1], "rpy": [math.pi, 0, more.pop("yaw", 0)]}}
    operation = {"name": "work", "actions": [move, {"wait": seconds}]}
    return {"name": name, "tool": "suction", "operations": [operation], **more}


@pytest.fixture
def problem_with(tmp_path):
    def build(*steps):
        (tmp_path / "task.json").write_text(json.dumps({"steps": steps}))
        return load(STARTER / "cell.yaml", tmp_path / "task.json")

    return build


@pytest.fixture
def crowded(problem_with):
    """Both arms work at the same three spots."""
    spots = [(0, -0.2), (0, 0.2), (0.05, 0)]
    return problem_with(
        *(visit(f"{arm}{k}", *at, robot=arm) for arm in ("left", "right") for k, at in enumerate(spots))
    )


def without(problem, part):
    return plan(problem, iterations=6, parameters={part: 0})


@pytest.mark.parametrize("scheduler", ["auto", "decentralized", "sampling"])
def test_a_seed_and_iterations_repeat_the_plan_exactly(crowded, scheduler):
    first, second = (plan(crowded, scheduler=scheduler, seed=3, iterations=6) for _ in range(2))
    assert plan_to_json(first) == plan_to_json(second)
    assert verify(crowded, first) == []


def test_choosing_the_order_untangles_a_zigzag(problem_with):
    problem = problem_with(*(visit(f"s{k}", -0.4, y, robot="left") for k, y in enumerate([-0.4, 0.4, -0.35, 0.35])))
    fixed, free = without(problem, "order"), plan(problem, iterations=6)
    assert [run.step for run in fixed.operations] == ["s0", "s1", "s2", "s3"]
    assert {run.step for run in free.operations[:2]} in ({"s0", "s2"}, {"s1", "s3"})
    assert free.makespan < fixed.makespan - 1


def test_choosing_the_arm_shares_out_the_work(problem_with):
    problem = problem_with(visit("near", 0, -0.4, 3.0), visit("far", 0, 0.4, 3.0))
    fixed, free = without(problem, "assignment"), plan(problem, iterations=6)
    assert {run.robot for run in fixed.operations} == {"left"}
    assert {run.robot for run in free.operations} == {"left", "right"}
    assert free.makespan < fixed.makespan - 3


def test_choosing_the_spin_spares_the_wrist(problem_with):
    def steps(spin):
        return [visit(f"s{k}", -0.2, 0.02 * k, robot="left", yaw=2.5 * (k % 2), spin=spin) for k in range(3)]

    fixed, free = (plan(problem_with(*steps(spin)), iterations=6) for spin in ([0], "any"))
    assert free.makespan < fixed.makespan - 0.5


def test_auto_beats_the_baseline_where_arms_compete(crowded):
    found = plan(crowded, iterations=20)
    assert not found.fallback
    assert found.lower_bound < found.makespan < found.record["baseline"]


def test_every_scheduler_reports_the_problems_bound_and_the_same_baseline(problem_with):
    zigzag = (visit(f"s{k}", -0.1, y, robot="left") for k, y in enumerate([-0.4, 0.4, -0.35, 0.35]))
    problem = problem_with(*zigzag, visit("across", -0.1, -0.4, robot="right"))
    best, baseline, _ = plans = [
        plan(problem, scheduler=name, iterations=6) for name in ("auto", "decentralized", "sa")
    ]
    assert best.makespan < baseline.record["bound_for_own_choices"]
    for found in plans:
        assert 0.85 * best.makespan < found.lower_bound == pytest.approx(best.lower_bound, abs=0.01)
        assert found.lower_bound <= found.record["bound_for_own_choices"] <= found.makespan
        assert found.record["baseline"] == pytest.approx(baseline.makespan, abs=1e-4)
        assert "baseline_cut_short" not in found.record
    assert [found.record["workers"] for found in plans] == [2, 1, 1]


def test_a_timed_run_of_auto_finishes_its_baseline_beside_the_search(crowded):
    seen = []
    found = plan(
        crowded, time_limit=600, workers=2, progress=seen.append, cancel=lambda: seen and seen[-1].phase == "searching"
    )
    baseline = plan(crowded, scheduler="decentralized", iterations=1)
    assert found.record["baseline"] == pytest.approx(baseline.makespan, abs=1e-4)


@pytest.mark.parametrize("scheduler", ["auto", "random"])
def test_a_baseline_that_is_optimal_is_no_fallback(problem_with, scheduler):
    found = plan(problem_with(visit("only", -0.2, 0, robot="left")), scheduler=scheduler, iterations=1)
    assert found.gap < 0.02
    assert not found.fallback


def test_the_papers_preset_neither_repairs_nor_tightens(crowded):
    published, repaired = (
        plan(crowded, scheduler="sampling", iterations=2, preset="paper", parameters=given).record
        for given in ({"d_max": 20}, {"d_max": 20, "roadmap.repairs": 6})
    )
    assert (published["preset"], published["schedules_tried"], published["repairs"]) == ("paper", 2, 0)
    assert repaired["repairs"]
    assert check_options("sampling", None, "paper").roadmap.tightening == 0


def test_arms_really_contend_in_the_built_in_cell_for_that():
    folder = share_folder() / "config" / "contended"
    found = plan(load(folder / "cell.yaml", folder / "task.yaml"), scheduler="decentralized", iterations=1)
    assert found.makespan > 1.15 * found.record["bound_for_own_choices"]


def test_motions_start_between_ticks_where_that_is_clear(problem_with):
    problem = problem_with(*(visit(f"s{k}", -0.2, 0.1 * k, 0.301, robot="left") for k in range(4)))
    on_ticks, between = without(problem, "exact"), plan(problem, iterations=6)
    assert between.makespan < on_ticks.makespan - 4 * 0.008
    assert between.makespan == pytest.approx(between.lower_bound, abs=0.01)


def test_the_search_ends_once_the_gap_closes(problem_with):
    found = plan(problem_with(visit("only", -0.2, 0, robot="left")), iterations=10_000)
    assert found.gap < 0.02
    assert found.record["changes"] < 50 * 10_000


def test_progress_reports_ever_shorter_plans_and_ends_with_the_result(crowded):
    seen = []
    found = plan(crowded, iterations=6, progress=seen.append)
    makespans = [progress.makespan for progress in seen if progress.makespan]
    assert np.all(np.diff(makespans) <= 1e-6)
    assert (seen[-1].fraction, seen[-1].makespan) == (1.0, found.makespan)


def test_cancel_returns_the_best_plan_so_far(crowded):
    seen = []
    found = plan(crowded, time_limit=600, progress=seen.append, cancel=lambda: any(p.makespan for p in seen))
    assert found.fallback
    assert verify(crowded, found) == []


def test_cancel_before_a_first_plan_says_so(crowded):
    with pytest.raises(NoPlanError, match="cancelled"):
        plan(crowded, cancel=lambda: True)


@pytest.mark.usefixtures("warm")
def test_a_plan_that_the_checker_refuses_is_not_returned(crowded, monkeypatch):
    monkeypatch.setattr(incumbent.Verifier, "faults", lambda *_: [Fault("two arms touch")])
    with pytest.raises(NoPlanError, match="two arms touch"):
        plan(crowded, iterations=2)


@pytest.mark.usefixtures("warm")
def test_the_checked_first_plan_stands_in_for_refused_improvements(crowded, monkeypatch):
    seen, verdicts = [], iter([[]])
    monkeypatch.setattr(incumbent.Verifier, "faults", lambda *_: next(verdicts, [Fault("two arms touch")]))
    found = plan(crowded, iterations=6, progress=seen.append)
    assert found.fallback
    assert found.makespan == pytest.approx(next(progress.makespan for progress in seen if progress.makespan))
    assert found.record["rejected_by_checker"] > 0


@pytest.mark.usefixtures("warm")
def test_a_last_check_that_runs_past_the_limit_gives_way_to_the_checked_plan(crowded, monkeypatch):
    monkeypatch.setattr(incumbent.Incumbent, "_seconds_left", property(lambda self: -2 if self._checked else 1e6))
    seen = []
    with pytest.warns(InputWarning, match="its check ran past the time limit"):
        found = plan(crowded, iterations=6, progress=seen.append)
    makespans = [progress.makespan for progress in seen if progress.makespan]
    assert found.makespan == pytest.approx(makespans[0])
    assert min(makespans) < found.makespan
    assert found.record["check_cut_short"]
    assert verify(crowded, found) == []


@pytest.mark.usefixtures("warm")
def test_with_little_time_only_the_best_plan_is_checked(crowded, monkeypatch):
    monkeypatch.setattr(incumbent.Incumbent, "_seconds_left", 0.0)
    checked, faults = [], incumbent.Verifier.faults
    monkeypatch.setattr(incumbent.Verifier, "faults", lambda self, plan: checked.append(plan) or faults(self, plan))
    found = plan(crowded, iterations=6)
    assert [each.makespan for each in checked] == [found.makespan]
    assert not found.fallback


def test_with_little_time_the_search_goes_on_from_the_first_plan(crowded, monkeypatch):
    monkeypatch.setattr(stages, "_FRESH_START_FACTOR", math.inf)
    seen = []
    found = plan(crowded, time_limit=60, progress=seen.append, cancel=lambda: len({p.makespan for p in seen}) > 2)
    assert "building variants" not in {progress.phase for progress in seen}
    assert found.makespan < found.record["baseline"]
    assert verify(crowded, found) == []


def test_toppra_times_the_core_operations_of_the_baseline(box2):
    found = plan(box2, scheduler="decentralized", iterations=1)
    assert found.record["timed_by_toppra"] == len(found.operations)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"iterations": 1.5}, "iterations"),
        ({"workers": 0}, "workers"),
        ({"scheduler": "best"}, "known: auto"),
        ({"preset": "paper"}, "not for 'auto'; choose from random"),
        ({"preset": "book", "scheduler": "sa"}, "known: paper"),
        ({"parameters": {"ordre": 0}}, "no parameter 'ordre'"),
    ],
)
def test_a_bad_option_is_named(crowded, options, cause):
    with pytest.raises(InputError, match=cause):
        plan(crowded, **options)


def test_autos_first_plan_shares_out_open_steps_that_are_all_nearer_one_arm(problem_with):
    spots = [(0.01, -0.4), (0.02, -0.3), (0.08, 0.3), (0.09, 0.4)]
    problem, seen = problem_with(*(visit(f"s{k}", *at, 5.0) for k, at in enumerate(spots))), []
    plan(problem, iterations=1, progress=seen.append)
    assert next(progress.makespan for progress in seen if progress.makespan) < 3 * 5.0
