"""What keeps `auto` within its time limit, and its refuges away from obstacles."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from coordination_support import WALL, gantries, step
from exact_support import baseline_worker

from multi_robot_sequencer import plan, verify
from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._search.annealing import MoveWeights
from multi_robot_sequencer._search.refuges import refuge_at
from multi_robot_sequencer._search.worker import AnnealingWorker
from multi_robot_sequencer._trajectory.polyline import blended

TOUCHING = -0.11
"""The x at which a gantry's ball touches the wall."""


def worker_by_a_wall(folder, home=-1.0):
    context = gantries(folder, {"a": (home, 0.0)}, [step("s", "a", -1.0, 0.5)], fixtures=WALL)
    return baseline_worker(context)


def may_wait_at(worker, gap):
    return refuge_at(worker.store, worker.choices.arms[0].start, np.array([TOUCHING - gap, 0.2, 0.0])) >= 0


@pytest.mark.parametrize(
    ("at_home", "gap", "allowed"),
    [(0.5, 0.004, True), (0.5, 0.002, False), (0.5, 0.0001, False), (0.002, 0.002, True), (0.002, 0.0001, False)],
)
def test_a_refuge_keeps_the_margin_that_home_has_room_for(tmp_path, at_home, gap, allowed):
    assert may_wait_at(worker_by_a_wall(tmp_path, TOUCHING - at_home), gap) == allowed


def test_a_traverse_that_ends_in_contact_is_refused_without_closing_in_on_it(tmp_path):
    context = worker_by_a_wall(tmp_path).catalogue.context
    arm, points = context.arms[0], np.array([[TOUCHING - 0.002, 0, 0], [TOUCHING + 0.01, 0, 0]])
    query = context.scene, 0, blended(points, arm.velocity, arm.acceleration, 1.0), context.home(0).held
    assert first_contact(*query, context.world.fixed_flags(), False)[0] > 0.03
    assert first_contact(*query, context.world.fixed_flags(), True)[0] == 0


def test_what_a_halt_cuts_short_is_refused_and_not_remembered(tmp_path):
    worker = worker_by_a_wall(tmp_path)
    worker.store.halted[0] = 1
    assert not may_wait_at(worker, 0.3)
    worker.store.halted[0] = 0
    worker.halt()
    assert may_wait_at(worker, 0.3)


@pytest.mark.usefixtures("warm")
def test_a_stage_s_deadline_or_a_cancel_ends_a_burst_of_annealing_that_would_not_end(tmp_path, monkeypatch):
    homes, anneal, begun, ended = {"a": (-1.0, 0.0), "b": (1.0, 0.0)}, AnnealingWorker.anneal, [], []
    problem = gantries(tmp_path, homes, [step(arm, arm, 0.0, 0.0, 2.0) for arm in homes]).problem

    def endless(worker, weights, temperature, count):
        if threading.current_thread() is threading.main_thread():
            return anneal(worker, weights, temperature, count)
        begun.append(worker)
        anneal(worker, MoveWeights(rewait=1), temperature, 1 << 60)
        return ended.append(worker)

    monkeypatch.setattr(AnnealingWorker, "anneal", endless)
    found = plan(problem, time_limit=600, workers=2, parameters={"exact": 0}, cancel=lambda: len(begun) == 3)
    assert verify(problem, found) == []
    assert len(ended) == 3, "the baseline's thread, and both of the search"


def test_slow_joints_make_the_plan_long_but_leave_it_possible(tmp_path):
    homes = {"a": (-1.0, 0.0), "b": (1.0, 0.0)}
    problem = gantries(tmp_path, homes, [step(arm, arm, 0.0, 0.0) for arm in homes]).problem
    arms = {name: replace(arm, velocity=arm.velocity / 2000) for name, arm in problem.cell.arms.items()}
    problem = replace(problem, cell=replace(problem.cell, arms=arms))
    found = plan(problem, scheduler="decentralized", iterations=1)
    assert 4000 < found.makespan < 8010
    assert verify(problem, found) == []
