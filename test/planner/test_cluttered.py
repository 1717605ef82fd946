"""Cluttered cells that are known to have a plan get one. `benchmarks/cluttered.py` tries 200."""

import numpy as np
import pytest
from cluttered_cells import write_cluttered_problem

from multi_robot_sequencer import load, plan, verify
from multi_robot_sequencer._checking.mirror import Mirror


@pytest.mark.parametrize("seed", range(4))
def test_a_cluttered_cell_is_planned(tmp_path, seed):
    problem = load(*write_cluttered_problem(tmp_path, seed).files)
    found = plan(problem, seed=seed, iterations=1, workers=1)
    assert verify(problem, found) == []
    assert found.record["rejected_by_checker"] == 0


def test_the_known_way_is_clear_and_the_straight_one_is_not(tmp_path):
    cell = write_cluttered_problem(tmp_path, 1)
    problem = load(*cell.files)
    names, count = list(problem.cell.arms), len(cell.homes)
    direct = [(arm, start, cell.moves[count + arm][2]) for arm, start, _ in cell.moves[:count]]

    def faults_along(moves):
        postures = dict(zip(names, cell.homes, strict=True))
        for arm, start, end in moves:
            for postures[names[arm]] in np.linspace(start, end, 12):
                yield from mirror.posture_faults(postures)

    with Mirror(problem) as mirror:
        assert not any(faults_along(cell.moves))
        assert any(faults_along(direct))
