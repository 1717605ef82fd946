"""The parts under `auto` that its plans alone would not show to be wrong."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from multi_robot_sequencer import verify
from multi_robot_sequencer._auto.baseline import find_baseline, first_ways
from multi_robot_sequencer._auto.cooling import Allowance, cool, weights
from multi_robot_sequencer._auto.lab import Lab
from multi_robot_sequencer._auto.store import ROWS_USED
from multi_robot_sequencer._collision.bands import BAND, meetings_in_band
from multi_robot_sequencer._collision.tracks import meet_at, track_of
from multi_robot_sequencer._exact import squeezed
from multi_robot_sequencer._motion.budget import Budget
from multi_robot_sequencer._motion.cores import _hold_to_limits
from multi_robot_sequencer._motion.refusal import Refusal
from multi_robot_sequencer._motion.timetable import plan_of
from multi_robot_sequencer._motion.variants import Variants
from multi_robot_sequencer._motion.workshop import Workshop

EVERYTHING = weights(1, 1, 1, 3, 1)


@pytest.fixture
def lab(box2):
    variants = Variants(Workshop(box2), np.random.default_rng(0))
    return find_baseline(variants, first_ways(variants, Budget()), 0, Budget())


def test_a_band_has_every_offset_at_which_two_motions_meet_and_few_others(lab):
    scene, rows = lab.catalogue.workshop.scene, lab.timetable().rows
    tracks = [[track_of(scene, motion.arm, motion.knots, motion.held) for _, motion in row[:6]] for row in rows]
    meeting = clear = needless = 0
    for a, b in product(*tracks):
        for first in range(-a.shape[1], b.shape[1], BAND):
            bits = meetings_in_band(scene, a, b, first)[0]
            for k in range(BAND):
                meet, marked = meet_at(scene, a, b, first + k), bits >> k & 1
                assert marked or not meet
                meeting, clear, needless = meeting + meet, clear + (not meet), needless + (marked and not meet)
    assert min(meeting, clear) > 200
    assert needless < 0.05 * meeting


def test_wherever_a_hot_search_wanders_its_timetable_is_valid(lab, box2):
    workshop, makespans = lab.catalogue.workshop, set()
    for _ in range(5):
        cool(lab, EVERYTHING, 500.0, 500.0, Allowance(Budget(), 100))
        lab.restart(lab.current, True)
        timetable = lab.timetable()
        sooner = squeezed(workshop, timetable, Budget())
        assert sooner.makespan < timetable.makespan
        assert verify(box2, plan_of(workshop, timetable)) == verify(box2, plan_of(workshop, sooner)) == []
        makespans.add(timetable.makespan)
    assert len(makespans) > 2


def test_a_state_costs_the_same_in_another_lab_and_after_a_full_store_is_renewed(lab):
    cool(lab, weights(reroute=3, rewait=1), 50.0, 50.0, Allowance(Budget(), 200))
    other, cost, best = Lab(lab.catalogue, 1), lab.cost, lab.best_ticks
    other.adopt(lab, lab.current)
    assert other.cost == pytest.approx(cost)

    full = lab.store
    full.tally[ROWS_USED] = len(full.rows)
    lab.anneal(EVERYTHING, 1.0, 0)
    assert lab.store is not full
    assert (lab.cost, lab.timetable().ticks) == (pytest.approx(cost), pytest.approx(best))


def test_a_cubic_that_swings_past_a_joint_limit_is_refused(box2):
    arm = next(iter(box2.cell.arms.values()))
    knots = np.array([[0.0, *arm.home, *np.full(arm.dof, 0.1)], [1.0, *arm.home, *np.zeros(arm.dof)]])
    _hold_to_limits(arm, knots, 0)
    with pytest.raises(Refusal, match="LIMITS"):
        _hold_to_limits(replace(arm, upper=arm.home), knots, 0)
