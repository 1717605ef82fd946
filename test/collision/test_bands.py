"""The offsets at which two motions meet, found many at a time."""

from itertools import product

import numpy as np
import pytest
from exact_support import baseline_worker

from multi_robot_sequencer._collision.bands import BAND, meetings_from, meetings_in_band
from multi_robot_sequencer._collision.tracks import sample_count, track_of
from multi_robot_sequencer._collision.two_arms import meet_at
from multi_robot_sequencer._operations.context import PlanningContext


@pytest.fixture(scope="module")
def scene_and_tracks(box2):
    context = PlanningContext(box2)
    scene, rows = context.scene, baseline_worker(context).timetable().rows
    return scene, [[track_of(scene, motion.arm, motion.knots, motion.held) for _, motion in row[:6]] for row in rows]


def test_a_band_has_every_offset_at_which_two_motions_meet_and_few_others(scene_and_tracks):
    scene, tracks = scene_and_tracks
    meeting = clear = needless = 0
    for a, b in product(*tracks):
        for first in range(-sample_count(a) - 1, sample_count(b) + 1, BAND):
            bits = meetings_in_band(scene, a, b, first)[0]
            for k in range(BAND):
                meet, marked = meet_at(scene, a, b, first + k), bits >> k & 1
                assert marked or not meet
                meeting, clear, needless = meeting + meet, clear + (not meet), needless + (marked and not meet)
    assert min(meeting, clear) > 200
    assert needless < 0.05 * meeting


def test_only_a_clear_offset_is_called_clear_and_a_run_of_meetings_skips_few_clear_ones(scene_and_tracks):
    scene, tracks = scene_and_tracks
    skipped = []
    for (a, b), direction in product(product(*tracks), (1, -1)):
        for offset in range(-sample_count(a) - 1, sample_count(b) + 1, 7):
            run = meetings_from(scene, a, b, offset, direction)
            assert (run > 0) == meet_at(scene, a, b, offset)
            skipped += [meet_at(scene, a, b, offset + direction * k) for k in range(run)]
    assert len(skipped) > 200
    assert np.mean(skipped) > 0.95
