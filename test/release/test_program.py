"""A program written against the first release: each of its public names, arguments, parameters and flags.

It passes with that release on the path too. Add to it, but change nothing in it. test/ros has the same for ROS.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scheduling_support import write_plugin

import multi_robot_sequencer as mrs
from multi_robot_sequencer._cli.main import main as mrseq
from multi_robot_sequencer.schedulers import Feedback, RelaxedProblem, scheduler_names

STORED = Path(__file__).parent / "stored"
CELL, TASK, PLAN = (str(STORED / name) for name in ("cell.yaml", "task.yaml", "plan.json"))

ROADMAP = {
    "roadmap.planner": "prm",
    "roadmap.traverses": 2,
    "roadmap.border_samples": 5,
    "roadmap.most_border_samples": 20,
    "roadmap.extension": 6,
    "roadmap.edge_samples": 4,
    "roadmap.patience": 1,
    "roadmap.smoothing": 1,
    "roadmap.repairs": 3,
    "roadmap.tightening": 2,
}
GRID = ROADMAP | {"step": 0.1, "d_max": 9, "d_max_factor": 1.5, "screen": 2}
HEURISTIC = GRID | {"power": 1.5, "offset": 3}
OPTIMISER = HEURISTIC | {"init": "random", "mu1": 20, "mu2": 800, "mu3": 5, "mu4": 2, "patience": 5}
TREE = HEURISTIC | {"light": 0.1, "exploration": 1, "lambda1": 0.1, "lambda2": 2, "lambda3": 0.2, "patience": 50}
PARAMETERS = {
    "auto": {"variants": 1, "order": 0, "assignment": "1", "exact": 0},
    "decentralized": {},
    "random": GRID,
    "sampling": HEURISTIC | {"roadmap.planner": "rrt-connect"},
    "sa": OPTIMISER | {"acceptance": 0.9, "warm_up": 5, "chain": 5, "delta": 0.1, "sigma": 2, "init": "heuristic"},
    "pso": OPTIMISER | {"particles": 3, "inertia": 0.8, "social": 1, "cognitive": 2, "v_min": -5, "v_max": 5},
    "ea": OPTIMISER | {"population": 4, "parents": 2, "crossover_points": 2, "mutation": 0.3, "sigma": 2},
    "mcts": TREE,
    "mcts-g": TREE | {"stop": 0.2},
}
RECORD = {"scheduler", "seed", "baseline", "rejected_by_checker"}
OWN_RECORD = {"auto": {"variants", "changes"}, "decentralized": {"timed_by_toppra"}}
ROADMAP_RECORD = {
    *("timed_by_toppra", "d_min", "iterations", "schedules_tried", "schedules_planned", "problem_areas"),
    *("problem_areas_solved", "edges_planned", "edges_removed", "guide_paths_smoothed", "repairs"),
}

PLUGIN = """
from dataclasses import dataclass
from typing import Literal

from multi_robot_sequencer.schedulers import RelaxedProblem, Search

@dataclass
class OneByOne:
    most: float = 1.5
    tries: int = 1
    pull: bool = False
    label: str = ""
    kind: Literal["even", "odd"] = "even"

    def __call__(self, problem: RelaxedProblem, search: Search) -> None:
        assert (self.most, self.tries, self.pull, self.label, self.kind) == (3.0, 2, True, "mine", "odd")
        assert len(problem.sequences) == len(problem.retreat) and len(problem.durations) == len(problem.approach)
        assert problem.precedence and problem.forbidden and search.baseline >= problem.d_min and search.best is None
        while search.next_iteration() and search.best is None:
            starts = problem.earliest.copy()
            for k, operation in enumerate(problem.order):
                starts[operation] += k * search.rng.uniform(0.9, 1) * (problem.durations.max() + self.most)
            if problem.in_order(starts) and not problem.collisions(starts):
                feedback = search.attempt(problem.pulled(starts))
                assert feedback.makespan is None or feedback.roadmap_reached == feedback.paths_reached == problem.size
"""


class GantryIk:
    """The stored arms' inverse kinematics, in closed form."""

    calls = 0

    def solve(self, arm, flange, seed):
        self.calls += 1
        assert arm.dof == len(arm.joint_names) == len(arm.lower) == len(arm.upper) == len(arm.home) == len(seed)
        local = np.linalg.inv(arm.base) @ flange
        turn = np.arctan2(local[1, 0], local[0, 0])
        return np.array([*local[:3, 3], turn + 2 * np.pi * np.round((seed[3] - turn) / (2 * np.pi))])


@pytest.fixture(scope="module")
def problem():
    return mrs.load(cell=CELL, task=Path(TASK))


@pytest.mark.parametrize("scheduler", PARAMETERS)
def test_each_scheduler_takes_its_parameters_and_keeps_its_record(problem, scheduler):
    plan = mrs.plan(problem, scheduler=scheduler, parameters=PARAMETERS[scheduler], iterations=1, seed=4, workers=1)
    assert RECORD | OWN_RECORD.get(scheduler, ROADMAP_RECORD) <= plan.record.keys()
    assert (plan.record["scheduler"], plan.record["seed"]) == (scheduler, 4)
    assert 0 < plan.lower_bound <= plan.makespan <= plan.record["baseline"] + 1e-6


def test_planning_with_every_argument(problem):
    seen, ik = [], GantryIk()
    plan = mrs.plan(
        problem=problem,
        scheduler="auto",
        time_limit=600,
        seed=1,
        iterations=None,
        parameters=None,
        workers=2,
        progress=seen.append,
        cancel=lambda: any(progress.makespan for progress in seen),
        ik=ik,
    )
    assert ik.calls
    assert plan.fallback
    last = seen[-1]
    assert (last.phase, last.fraction, last.makespan) == ("done", 1.0, plan.makespan)
    assert last.elapsed > 0
    assert (last.lower_bound or 0) <= plan.makespan
    assert mrs.diagnose(problem=problem, ik=ik) == []


def test_a_problem_can_be_read_and_put_together(problem):
    again = mrs.Problem(cell=problem.cell, task=problem.task)
    assert (list(again.cell.arms), list(again.cell.fixtures)) == (["left", "right"], ["table", "stop"])
    assert (again.cell.clearance, again.cell.lag) == (0.02, 0.05)
    assert ([step.name for step in again.task.steps], list(again.task.parts)) == (["set", "mark", "show"], ["block"])


def test_a_plan_can_be_rebuilt_from_its_fields_by_position(problem, tmp_path):
    plan = mrs.load_plan(path=PLAN)
    operations = tuple(
        mrs.ScheduledOperation(o.step, o.name, o.robot, o.start, o.end, o.action_ends, o.spin, o.tool)
        for o in plan.operations
    )
    events = tuple(mrs.Event(e.time, e.robot, e.type, e.name) for e in plan.events)
    trajectories = {
        arm: mrs.Trajectory(t.times, t.positions, t.velocities, t.accelerations) for arm, t in plan.trajectories.items()
    }
    rebuilt = mrs.Plan(
        plan.makespan, plan.lower_bound, operations, events, trajectories, plan.joint_names, plan.fallback, plan.record
    )
    assert rebuilt.gap == pytest.approx(1 - 4.904 / 6.2722)
    mrs.save_plan(plan=rebuilt, path=tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text()
    assert text == mrs.plan_to_json(plan=plan)
    assert mrs.verify(problem=problem, plan=mrs.plan_from_json(text=text, source="mine")) == []
    assert mrs.report(problem=problem, plan=rebuilt, path=tmp_path / "report.html") == []
    assert (tmp_path / "report.html").stat().st_size


def test_the_small_classes_by_keyword():
    line = mrs.Trajectory(
        times=np.array([0.0, 2.0]), positions=np.array([[0.0], [4.0]]), velocities=np.full((2, 1), 2.0)
    )
    assert (line.duration, line.coefficients.shape, line.accelerations) == (2.0, (1, 4, 1), None)
    assert line.shifted(seconds=1.0).sample(times=2.0) == pytest.approx([2.0])
    assert line.sample([0.5], derivative=1).tolist() == [[2.0]]
    run = mrs.ScheduledOperation(step="s", name="o", robot="a", start=0.0, end=2.0, action_ends=(0.0, 2.0))
    plan = mrs.Plan(
        makespan=2.0,
        lower_bound=1.0,
        operations=(run,),
        events=(mrs.Event(time=1.0, robot="a", type="signal", name="go"),),
        trajectories={"a": line},
        joint_names={"a": ("x",)},
    )
    assert (plan.gap, plan.fallback, dict(plan.record), run.spin, run.tool) == (0.5, False, {}, 0.0, None)
    progress = mrs.Progress(phase="searching", elapsed=1.0, fraction=0.5, makespan=3.0, lower_bound=2.0)
    assert progress == mrs.Progress("searching", 1.0, 0.5, 3.0, 2.0)
    fault = mrs.Fault(message="m", time=1.0, bodies=("b",), points=((0, 0, 0),), postures={"a": (0,)}, poses={})
    assert (str(fault), fault) == ("m", mrs.Fault("m", 1.0, ("b",), ((0, 0, 0),), {"a": (0,)}, {}))
    assert Feedback(makespan=None, roadmap_reached=1, paths_reached=2) == Feedback(None, 1, 2)


def test_errors_and_warnings(problem, tmp_path):
    with pytest.raises(mrs.InputError) as caught:
        mrs.load(CELL, tmp_path / "missing.yaml")
    assert "missing.yaml" in caught.value.problems[0]
    with pytest.raises(mrs.NoPlanError):
        mrs.plan(problem, cancel=lambda: True)
    assert issubclass(mrs.InputError, mrs.SequencerError)
    assert issubclass(mrs.NoPlanError, mrs.SequencerError)
    (tmp_path / "task.yaml").write_text("parts: {block: {xyz: [400, 0, 0], shapes: [{box: [60, 60, 60]}]}}\nsteps: []")
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        mrs.load(CELL, tmp_path / "task.yaml")
    assert mrs.InputWarning in [doubt.category for doubt in doubts]


def test_a_relaxed_problem():
    problem = RelaxedProblem(
        sequences=((0,), (1,)),
        durations=np.array([1.0, 2.0]),
        approach=np.array([1.0, 1.0]),
        retreat=np.array([1.0, 1.0]),
        precedence=((0, 1, 0.5),),
        forbidden={(0, 1): np.array([[1.0, 2.0]])},
    )
    assert (problem.size, problem.d_min, problem.order, problem.predecessors) == (2, 5.5, (0, 1), ((), (0,)))
    assert (problem.earliest.tolist(), problem.run_out.tolist(), problem.lags) == ([1, 2.5], [2, 3], {(0, 1): 1.5})
    assert [column.tolist() for column in problem.intervals] == [[0], [1], [1], [2]]
    assert problem.in_order(starts=problem.earliest)
    assert problem.collisions(starts=problem.earliest) == [(0, 1)]
    assert problem.makespan(starts=problem.pulled(starts=np.array([2.0, 9.0]))) == 6.0


def test_a_scheduler_of_another_package(problem, tmp_path, monkeypatch):
    write_plugin(tmp_path, "released_plugin", PLUGIN, {"serial": "OneByOne"})
    monkeypatch.syspath_prepend(tmp_path)
    assert {*PARAMETERS, "serial"} - {"auto", "decentralized"} <= set(scheduler_names())
    given = {"most": "3", "tries": "2", "pull": "true", "label": "mine", "kind": "odd", "roadmap.tightening": 1}
    assert mrs.plan(problem, scheduler="serial", parameters=given, iterations=20).record["schedules_planned"] == 1


def test_the_commands_with_every_flag(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert mrseq(["init"]) == mrseq(["init", "--schemas"]) == 0
    for arms in "234":
        assert mrseq(["init", arms, "--example", arms]) == 0
        assert len(mrs.load(f"{arms}/cell.yaml", f"{arms}/task.yaml").cell.arms) == int(arms)
    assert {"cell.yaml", "task.yaml", "cell.schema.json", "task.schema.json"} <= {p.name for p in tmp_path.iterdir()}
    assert mrseq(["check", CELL, TASK]) == 0

    options = ["--scheduler", "sampling", "--seed", "2", "--workers", "1", "--set", "step=0.1", "--set", "screen=1"]
    assert mrseq(["plan", CELL, TASK, "-o", "a.json", "--iterations", "1", "-q", *options]) == 0
    assert json.loads(Path("a.json").read_text())["record"]["seed"] == 2
    words = ["plan", CELL, TASK, "--output", "b.json", "--time-limit", "600", "--scheduler", "decentralized", "--quiet"]
    assert mrseq(words) == 0
    capfd.readouterr()
    assert mrseq(["check", CELL, TASK, "b.json"]) == 0
    assert capfd.readouterr().out.startswith("valid: makespan ")
    assert mrseq(["check", "cell.yaml", "task.yaml", "b.json"]) == 1
    assert mrseq(["check", "cell.yaml", TASK]) == 2
    assert (
        mrseq(["report", CELL, TASK, PLAN, "-o", "a.html"]) == mrseq(["report", CELL, TASK, "--output", "b.html"]) == 0
    )

    # The flags are read before the file is. test_stored_files.py runs a sweep.
    for flags in (["-o", "out", "--jobs", "1", "--retry-failed"], ["--output", "out", "--ray", "auto"]):
        assert mrseq(["sweep", "missing.yaml", "--time-limit", "1", *flags]) == 2
        assert "missing.yaml" in capfd.readouterr().err
