"""Small random cells with holds and fingers give valid plans. `RANDOM_CELLS=200 pytest ...` tries more of them."""

import os

import pytest
from random_held_cells import write_random_held_problem

from multi_robot_sequencer import load, plan, verify
from multi_robot_sequencer._cli.main import main

SEEDS = sorted({*range(int(os.environ.get("RANDOM_CELLS", 5))), 8})
"""In cell 8, takers fly into operations that start between two ticks."""
SCHEDULERS = ("auto", "decentralized", "auto", "sampling")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_cell_with_held_work_gives_a_valid_plan(tmp_path, seed):
    problem = load(*write_random_held_problem(tmp_path, seed))
    found = plan(problem, scheduler=SCHEDULERS[seed % len(SCHEDULERS)], seed=seed, iterations=1, workers=1)
    assert found.record["rejected_by_checker"] == 0
    assert verify(problem, found) == []
    assert 0 < found.lower_bound <= found.makespan


def test_the_built_in_example_hands_over_and_indexes(tmp_path):
    assert main(["init", str(tmp_path), "--example", "held"]) == 0
    found = plan(load(tmp_path / "cell.yaml", tmp_path / "task.yaml"), iterations=1, workers=1)
    handlings = [f"{event.robot} {event.type}" for event in found.events if event.name == "rail"]
    assert handlings == [
        "left attach",
        "right attach",
        "left detach",
        "right detach",
        "positioner attach",
        "positioner detach",
    ]
    assert found.record["rejected_by_checker"] == 0
