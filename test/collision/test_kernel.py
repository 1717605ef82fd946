"""The kernel never clears what the mirror rejects.

Random cases are mostly far from the border between the two, so each test also bisects between a case that the kernel
clears and one that it refuses, and shows the mirror the last that it clears.
"""

from collections import Counter
from itertools import count

import numpy as np
import pytest
from kernel_support import DOF, MESHES, PRIMITIVES, random_problem

from multi_robot_sequencer._checking import Mirror
from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._collision.tracks import TICK, track_of
from multi_robot_sequencer._collision.two_arms import meet_at
from multi_robot_sequencer._collision.world import World
from multi_robot_sequencer._model.plan import Plan
from multi_robot_sequencer._model.trajectory import Trajectory
from multi_robot_sequencer._trajectory.knots import standing, trajectory_of

KINDS = {"primitives": PRIMITIVES, "meshes": MESHES, "mixed": PRIMITIVES + MESHES}
FIRST_SEED, PAIRS, PAIRS_IN_CELL, HALVINGS = 0, 9, 3, 15
TIMES = np.array([0.0, 0.137, 0.42, 0.6])


def compare(trial, kinds):
    """Try cells until enough pairs of a cleared and a refused case are found. `trial(rng, kinds)` makes one cell."""
    seen = Counter()
    for seed in count(FIRST_SEED):
        rng = np.random.default_rng(seed)
        with trial(rng, kinds) as judge:
            cases = [judge.draw(rng) for _ in range(60)]
            verdicts = [judge.kernel_clears(case) for case in cases]
            free, blocked = ([c for c, v in zip(cases, verdicts, strict=True) if v == side] for side in (True, False))
            for clear, refused in zip(free[:PAIRS_IN_CELL], blocked, strict=False):
                assert judge.mirror_faults(clear) == [], f"seed {seed}"
                seen["rejected"] += bool(judge.mirror_faults(refused))
                for _ in range(HALVINGS):
                    middle = (clear + refused) / 2
                    clear, refused = (middle, refused) if judge.kernel_clears(middle) else (clear, middle)
                assert judge.mirror_faults(clear) == [], f"seed {seed}, at the border"
                seen["pairs"] += 1
        if seen["pairs"] >= PAIRS or seed > FIRST_SEED + 2 * PAIRS:
            break
    assert seen["pairs"] >= PAIRS
    assert seen["rejected"] >= seen["pairs"] / 2, "the kernel refuses far more than it must"


class Trial(Mirror):
    def __init__(self, problem):
        super().__init__(problem)
        self.world = World(problem, ())
        self.arms = self.world.arms
        self.held = [
            self.world.held(k, [(f"{arm.name}/tool", np.eye(4), -np.inf, np.inf)]) for k, arm in enumerate(self.arms)
        ]

    def random_knots(self, rng, arm):
        """A motion that keeps well within the limits, though it overshoots its points."""
        reach = self.arms[arm].upper
        positions = reach * (rng.uniform(-0.6, 0.6, DOF) + rng.uniform(-0.1, 0.1, (len(TIMES), DOF)))
        velocities = reach * rng.uniform(-1, 1, (len(TIMES), DOF))
        velocities[[0, -1]] = 0
        return np.column_stack([TIMES, positions, velocities])

    def motion_faults(self, trajectories):
        return self.plan_faults(Plan(0.0, 0.0, (), (), trajectories, {}), [])


class Postures(Trial):
    def __init__(self, rng, kinds):
        super().__init__(random_problem(rng, kinds, arms=2, fixtures=4))

    def draw(self, rng):
        return np.array([rng.uniform(arm.lower, arm.upper) for arm in self.arms])

    def kernel_clears(self, case):
        scene, flags = self.world.scene, self.world.fixed_flags()
        stands = [(scene, k, standing(case[k]), self.held[k]) for k in (0, 1)]
        alone = all(first_contact(*stand, flags, False).time < 0 for stand in stands)
        return alone and not meet_at(scene, *(track_of(*stand) for stand in stands), 0)

    def mirror_faults(self, case):
        return self.posture_faults(dict(zip("ab", case, strict=True)))


class OneArm(Trial):
    def __init__(self, rng, kinds):
        super().__init__(random_problem(rng, kinds, arms=1, fixtures=5))

    def draw(self, rng):
        return self.random_knots(rng, 0)

    def kernel_clears(self, case):
        return first_contact(self.world.scene, 0, case, self.held[0], self.world.fixed_flags(), False)[0] < 0

    def mirror_faults(self, case):
        return self.motion_faults({"a": trajectory_of(case)})


class OneArmRough(OneArm):
    def kernel_clears(self, case):
        return first_contact(self.world.rough_scene, 0, case, self.held[0], self.world.fixed_flags(), True)[0] < 0


class OneArmPausing(OneArm):
    """A slow move with a wait in it, in which pairs are skipped or slide in long strides."""

    def draw(self, rng):
        knots = self.random_knots(rng, 0)
        knots[:, 0] *= 4
        knots[:, 1 + DOF :] = 0
        knots[2, 1:] = knots[1, 1:]
        return knots


class TwoArms(Trial):
    def __init__(self, rng, kinds):
        super().__init__(random_problem(rng, kinds, arms=2, fixtures=0))
        self.offset = int(rng.integers(-20, 21))

    def draw(self, rng):
        return np.array([self.random_knots(rng, 0), self.random_knots(rng, 1)])

    def kernel_clears(self, case):
        a, b = (track_of(self.world.scene, k, case[k], self.held[k]) for k in (0, 1))
        return not meet_at(self.world.scene, a, b, self.offset)

    def mirror_faults(self, case):
        """Those between moving bodies of the two arms, while both motions run."""
        span, moves = TIMES[-1] - abs(self.offset) * TICK, {}
        for name, knots, start in zip("ab", case, np.maximum([-self.offset, self.offset], 0) * TICK, strict=True):
            times = np.array([start, *TIMES[(start + 1e-6 < TIMES) & (start + span - 1e-6 > TIMES)], start + span])
            whole = trajectory_of(knots)
            moves[name] = Trajectory(times - start, whole.sample(times), whole.sample(times, 1))
        faults = self.motion_faults(moves)
        return [f for f in faults if {name[0] for name in f.bodies if not name.endswith("link0")} == {"a", "b"}]


class TwoSlowArms(TwoArms):
    """The same motions and offsets, so much slower that their tracks leave out most ticks."""

    SLOWER = 300

    def kernel_clears(self, case):
        slow = case * np.array([self.SLOWER, *[1] * DOF, *[1 / self.SLOWER] * DOF])
        a, b = (track_of(self.world.scene, k, slow[k], self.held[k]) for k in (0, 1))
        assert a.samples.shape[1] < a.ticks / 2
        return not meet_at(self.world.scene, a, b, self.offset * self.SLOWER)


def test_tracks_that_leave_out_ticks_never_clear_what_the_mirror_rejects():
    compare(TwoSlowArms, PRIMITIVES)


@pytest.mark.parametrize("kinds", KINDS)
@pytest.mark.parametrize("trial", [Postures, OneArm, OneArmRough, OneArmPausing, TwoArms])
def test_the_kernel_never_clears_what_the_mirror_rejects(trial, kinds):
    compare(trial, KINDS[kinds])
