"""Among plans of one length, the search takes one in which the tool is not turned over."""

from itertools import product

import numpy as np
import pytest
from exact_support import baseline_worker
from mechanisms import SIX_AXES, move, tool_poses

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._schedule.timetable import plan_of
from multi_robot_sequencer._search import catalogue
from multi_robot_sequencer._search.annealing import MoveWeights
from multi_robot_sequencer._search.cooling import Allowance, cool
from multi_robot_sequencer._search.tumbling import tool_axes
from multi_robot_sequencer._search.worker import AnnealingWorker


def degrees_from_down(poses):
    return np.degrees(np.arccos(np.clip(-poses[..., 2, 2], -1, 1)))


def test_a_traverse_is_said_to_tumble_if_a_straight_one_turns_the_tool_over_and_not_if_it_stays_down(box2):
    worker, (arm, _) = baseline_worker(PlanningContext(box2)), box2.cell.arms.values()
    variants, seen = worker.catalogue.variants, {True: 0, False: 0}
    first, second = worker.best.sequences[0, :2]
    layers = [worker.choices.layers[worker.best.slots[slot].layer] for slot in (first, second)]
    candidate = worker.best
    for before, after in product(*(range(layer.first, layer.end) for layer in layers)):
        if worker.store.variants[before].spin == worker.store.variants[after].spin:
            candidate.slots["variant"][[first, second]] = before, after
            worker.restart(candidate, worker.judging._replace(makes_legs=False, decodes=False))
            tilt = degrees_from_down(flange(arm, np.linspace(variants[before].end.q, variants[after].start.q))).max()
            if not 20 < tilt < 70:
                assert worker.current.slots[second].tumbles == (tilt > 45)
                seen[tilt > 45] += 1
    assert min(seen.values()) >= 3


@pytest.mark.parametrize("blind", [False, True])
def test_a_wrist_that_has_time_to_turn_over_does_not(blind, tmp_path, monkeypatch):
    if blind:
        monkeypatch.setattr(catalogue, "tool_axes", lambda arm, postures: 0 * tool_axes(arm, postures))
    visits = [[move(0.3, y, 0.3), {"wait": 0.1}] for y in (0.4, -0.4) * 3]
    problem = SIX_AXES.problem(tmp_path, *visits, robot={"acceleration": [0.2, 6, 6, 6, 6, 6]})
    context = PlanningContext(problem)
    baseline, tilts = baseline_worker(context), []
    for seed in range(4):
        worker = AnnealingWorker(baseline.catalogue, seed)
        worker.adopt(baseline, baseline.best)
        cool(worker, MoveWeights(revary=1), 40.0, 0.5, Allowance(Budget(), 400))
        worker.restart(worker.current)
        found = plan_of(context, worker.timetable())
        assert found.makespan == pytest.approx(baseline.timetable().makespan)
        tilts.append(degrees_from_down(tool_poses(problem, found, np.linspace(0, found.makespan, 2000))).max())
    assert max(tilts) > 45 if blind else max(tilts) < 20
