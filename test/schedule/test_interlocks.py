"""Every scheduler's plans hold on any clocks, with no interlock to spare."""

import csv
import os
from dataclasses import replace

import numpy as np
import pytest
from coordination_support import gantries, step
from random_cells import write_random_problem
from random_held_cells import write_random_held_problem

from multi_robot_sequencer import InputError, NoPlanError, load, plan, save_plan, verify
from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._collision.coordination import Window, last_meeting
from multi_robot_sequencer._collision.tracks import track_of
from multi_robot_sequencer._collision.two_arms import Scan, first_meeting
from multi_robot_sequencer._trajectory.polyline import blended

HOMES = {"a": (-1.0, 0.0), "b": (1.0, 0.0), "c": (0.0, 1.0)}
CROWD = [step(f"{arm}{k}", arm, 0.1 * k - 0.1, 0.15 * k * side) for k in range(2) for side, arm in enumerate("abc", -1)]
CLEARANCE = 0.01


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("crowd")


@pytest.fixture(scope="module")
def crowd(folder):
    last = step("last", "a", -1.2, -1.0, after=["c1"])
    return gantries(folder, HOMES, [*CROWD, last], interlocks=True, lag=0.03, braking=4)


@pytest.fixture(scope="module")
def planned(crowd):
    return plan(crowd.problem, iterations=6)


def closest_in_a_late_run(found, interlocks, rng):
    """Arms take turns at random to move on, each as far as it likes and may. Balls are of 0.1 m."""
    ends = {arm: trajectory.times[-1] for arm, trajectory in found.trajectories.items()}
    clocks, closest = dict.fromkeys(ends, 0.0), np.inf
    while clocks != ends:
        held = {
            arm: [i.at for i in interlocks if i.robot == arm and clocks[i.after_robot] < i.after_at] for arm in ends
        }
        free = {arm: stop for arm in ends if (stop := min([ends[arm], *held[arm]])) > clocks[arm]}
        assert free, "a deadlock"
        arm = rng.choice(list(free))
        stop = min(free[arm], clocks[arm] + rng.exponential(1.0))
        path = found.trajectories[arm].sample(np.linspace(clocks[arm], stop, 200))[:, :2]
        for other in ends.keys() - {arm}:
            standing = found.trajectories[other].sample(clocks[other])[:2]
            closest = min(closest, np.linalg.norm(path - standing, axis=1).min() - 0.2)
        clocks[arm] = stop
    return closest


@pytest.mark.parametrize(("scheduler", "iterations"), [("auto", 6), ("decentralized", 1), ("sampling", 12)])
def test_late_arms_keep_their_clearance_and_need_the_interlocks_for_that(crowd, scheduler, iterations):
    found = plan(
        crowd.problem,
        scheduler=scheduler,
        iterations=iterations,
        parameters={"roadmap.tightening": 10} if scheduler == "sampling" else None,
    )
    assert found.record["rejected_by_checker"] == 0
    assert scheduler != "sampling" or found.record["schedules_planned"]
    rng = np.random.default_rng(0)
    assert min(closest_in_a_late_run(found, found.interlocks, rng) for _ in range(15)) >= CLEARANCE
    assert min(closest_in_a_late_run(found, (), rng) for _ in range(15)) < 0


def test_interlocks_are_few_and_hardly_any_can_be_done_without(crowd, planned):
    interlocks = planned.interlocks
    assert len(interlocks) <= 2 * len(planned.operations)
    fewer = (replace(planned, interlocks=interlocks[:k] + interlocks[k + 1 :]) for k in range(len(interlocks)))
    # The kernel is a little more careful than the checker.
    assert sum(not verify(crowd.problem, each) for each in fewer) <= 0.25 * len(interlocks)


def test_a_cell_that_asks_for_none_gets_none_and_no_longer_a_cycle(crowd, planned):
    on_the_clock = plan(replace(crowd.problem, cell=replace(crowd.problem.cell, interlocks=False)), iterations=6)
    assert on_the_clock.interlocks == ()
    assert on_the_clock.makespan < planned.makespan


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_CELLS", 3))))
@pytest.mark.parametrize("write", [write_random_problem, write_random_held_problem])
def test_the_checker_refuses_no_plan_for_a_random_cell(tmp_path, write, seed):
    problem = load(*write(tmp_path, seed))
    try:
        found = plan(replace(problem, cell=replace(problem.cell, interlocks=True)), seed=seed, iterations=2, workers=1)
    except (InputError, NoPlanError) as error:
        assert "final check" not in str(error)
    else:
        assert found.record["rejected_by_checker"] == 0


@pytest.mark.parametrize("seed", range(5))
def test_the_search_of_a_coordination_diagram_finds_what_trying_each_column_does(crowd, seed):
    rng, tracks = np.random.default_rng(seed), []
    for number, arm in enumerate(crowd.arms[:2]):
        points = np.vstack([arm.home, rng.uniform(-0.4, 0.4, (3, 3)), np.zeros(3), arm.home])
        knots = blended(points, arm.velocity, arm.acceleration, 0.25)
        tracks.append(track_of(crowd.scene, number, knots, crowd.home(number).held))
    last_a, last_b = (track.samples.shape[1] - 1 for track in tracks)
    scans = [Scan(last_a + 1, start_a=last_a, start_b=j, step_a=-1, step_b=0) for j in range(last_b + 1)]
    by_column = [-1 if (back := first_meeting(crowd.scene, *tracks, scan)) < 0 else last_a - back for scan in scans]
    assert max(by_column) >= 0
    for first in range(0, last_b, 40):
        window = Window(0, last_a, first, min(first + 39, last_b))
        assert last_meeting(crowd.scene, *tracks, window) == max(by_column[first : first + 40])


def test_the_table_has_each_arms_waits_and_releases_in_order(folder, planned, capsys):
    save_plan(planned, folder / "plan.json")
    files = [str(folder / name) for name in ("cell.json", "task.json", "plan.json")]
    assert main(["interlocks", *files, "-o", str(folder / "table.csv")]) == 0
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    released = {row["signal"]: (row["robot"], float(row["time"])) for row in rows if row["action"] == "release"}
    waits = [(row["robot"], float(row["time"]), *released[row["signal"]]) for row in rows if row["action"] == "wait"]
    assert sorted(waits) == sorted((i.robot, i.at, i.after_robot, round(i.after_at, 6)) for i in planned.interlocks)
    for arm, trajectory in planned.trajectories.items():
        own = [row for row in rows if row["robot"] == arm]
        assert own == sorted(own, key=lambda row: (float(row["time"]), row["action"] == "wait"))
        assert [float(row["joint_1"]) for row in own] == pytest.approx(
            [trajectory.sample(float(row["time"]))[0] for row in own], abs=1e-5
        )
    assert not any(row["where"].startswith("during") for row in rows if row["action"] == "wait")
    assert main(["interlocks", *files]) == 0
    assert len(capsys.readouterr().out.splitlines()) == len(rows) + 2

    save_plan(replace(planned, interlocks=()), folder / "plan.json")
    assert main(["interlocks", *files]) == 1
    assert capsys.readouterr().out == ""
