"""Ramps of the rate, on motions that turn back on themselves and reach their limits."""

from dataclasses import replace

import numpy as np
import pytest
from simulated_cell import shares_of_limits

from multi_robot_sequencer._execution.ramps import Ramps
from multi_robot_sequencer._execution.timeline import Course, Timeline
from multi_robot_sequencer._model.trajectory import Trajectory


def wandering(arm, random, quintic):
    """An arm, with limits that are just those of a random motion, and that motion. It rests once on the way."""
    times = np.cumsum([0, *random.uniform(0.2, 0.8, 7)])
    velocities, accelerations = random.uniform(-1, 1, (2, 8, arm.dof))
    velocities[[0, 4, -1]] = accelerations[[0, 4, -1]] = 0
    motion = Trajectory(times, random.uniform(-0.3, 0.3, (8, arm.dof)), velocities, accelerations if quintic else None)
    moments = np.concatenate([np.linspace(0, times[-1], 4000), times - 1e-9, times + 1e-9])
    velocity, acceleration, jerk = (np.abs(motion.sample(moments, k)).max(axis=0) for k in (1, 2, 3))
    braking = acceleration * random.choice([1, 2])
    jerk = jerk if quintic and random.random() < 0.7 else None
    return replace(arm, velocity=velocity, acceleration=acceleration, braking=braking, jerk=jerk), motion


@pytest.mark.parametrize(("quintic", "count"), [(False, 2), (True, 2), (True, 1)])
@pytest.mark.parametrize("seed", range(15))
def test_any_changes_of_course_keep_the_past_the_path_the_limits_and_the_barrier(box2, seed, quintic, count):
    random = np.random.default_rng(seed)
    arms, motions = zip(*[wandering(arm, random, quintic) for arm in box2.cell.arms.values()][:count], strict=True)
    end = max(motion.times[-1] for motion in motions)
    timeline, time, barrier = Timeline(Ramps(arms, motions)), 0.0, 0.0
    for rate in [*random.choice([0, 0, 0.05, 0.4, 1, 1], 7), 1]:
        barrier = min(barrier + random.choice([0, 0.003, 0.5, 2]), end)
        time += random.uniform(0, 0.5)
        changed = timeline.changed(time, Course(rate, barrier))
        assert changed.end_progress <= barrier + 1e-9
        assert not rate or changed.end_progress == pytest.approx(barrier)
        for arm, motion in zip(arms, motions, strict=True):
            old, new = timeline.command(motion, 0.0), changed.command(motion, time - 0.25)
            past, rest = np.linspace(max(time - 0.25, 0), time, 50), np.linspace(time, changed.end_time + 0.1, 200)
            assert new.sample(past) == pytest.approx(old.sample(past), abs=1e-6)
            assert new.sample(past, 1) == pytest.approx(old.sample(past, 1), abs=1e-3)
            assert new.sample(rest) == pytest.approx(motion.sample(changed.progress(rest)), abs=2e-3)
            assert not new.velocities[-1].any()
            assert (np.array(shares_of_limits(arm, new)) <= [1.001, 1.02, 1.05]).all()
        timeline = changed


def test_an_undisturbed_timeline_plays_the_plan(box2):
    arm, motion = wandering(box2.cell.arms["a"], np.random.default_rng(0), quintic=True)
    command = Timeline(Ramps([arm], [motion])).changed(0.0, Course(1.0, motion.times[-1])).command(motion, 0.0)

    for column in ("times", "positions", "velocities", "accelerations"):
        assert getattr(command, column) == pytest.approx(getattr(motion, column), abs=1e-6)


def test_a_stop_from_a_steady_speed_is_nearly_as_short_as_braking_allows(box2):
    arm = box2.cell.arms["a"]
    speeds = np.outer([0, 2, 2, 0], np.ones(arm.dof))
    motion = Trajectory(np.array([0, 0.5, 2.5, 3]), np.outer([0, 0.5, 4.5, 5], np.ones(arm.dof)), speeds)
    running = Timeline(Ramps([arm], [motion])).changed(0.0, Course(1.0, 3.0))

    assert 0 < running.changed(1.0, Course(0.0, 3.0)).end_time - 1.0 - 2 / arm.braking[0] < 0.07
