"""The bound on a round through many jobs, against trying every round."""

from itertools import pairwise, permutations

import numpy as np
import pytest

from multi_robot_sequencer._bounds.long_tours import round_bound
from multi_robot_sequencer._budget import Budget


def quickest_round(seconds):
    rounds = ((0, *order, 0) for order in permutations(range(1, len(seconds))))
    return min(sum(seconds[leg] for leg in pairwise(nodes)) for nodes in rounds)


@pytest.mark.parametrize("carried", [0.0, 1.0])
def test_no_round_is_quicker_and_the_best_is_hardly_slower(carried):
    shares = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        count = 3 + seed % 6
        starts = rng.random((count, 2))
        ends = starts + carried * rng.random((count, 2))
        seconds = np.linalg.norm(ends[:, None] - starts, axis=-1) + rng.random((count, 1))
        seconds[2, 1] = np.inf if seed % 2 else seconds[2, 1]
        shares.append(round_bound(seconds, Budget()) / quickest_round(seconds))
    assert max(shares) <= 1 + 1e-9
    assert np.mean(shares) > 0.99


def test_two_far_clusters_must_be_joined():
    places = np.array([0, 0.1, 0.2, 10, 10.1, 10.2])
    assert round_bound(np.abs(places[:, None] - places), Budget()) == pytest.approx(20.4, rel=0.01)
