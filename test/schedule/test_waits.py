"""`best_waits` against trying every start tick."""

from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from exact_support import context_of, gantry, visit

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._collision.tracks import sample_count, track_of
from multi_robot_sequencer._collision.two_arms import Scan, first_meeting
from multi_robot_sequencer._operations.motion import Motion
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._schedule import conflicts
from multi_robot_sequencer._schedule.conflicts import Conflicts
from multi_robot_sequencer._schedule.timetable import Timetable
from multi_robot_sequencer._schedule.waits import best_waits
from multi_robot_sequencer._trajectory.knots import standing
from multi_robot_sequencer._trajectory.polyline import blended

HOMES = [(-0.6, 0.0), (0.6, 0.0), (0.0, 0.6)]


def quick_gantries(count):
    return [gantry("abc"[k], HOMES[k], velocity=8, acceleration=300) for k in range(count)]


def move(context, arm, *points):
    limits = context.arms[arm]
    knots = blended(np.array(points, float), limits.velocity, limits.acceleration, 1.0)
    return Motion(arm=arm, knots=knots, held=context.home(arm).held)


def one_by_one(context, trips):
    """Each trip, from home to home, runs while all other arms stand."""
    rows, time = [[] for _ in context.arms], 0
    for trip in trips:
        for motion in trip:
            rows[motion.arm].append((time, motion))
            time += motion.ticks
        time += context.lag + 1
    return Timetable(tuple(map(tuple, rows)))


def random_trip(context, arm, rng, legs):
    points = [HOMES[arm], *rng.uniform(-0.2, 0.2, (legs - 1, 2)), HOMES[arm]]
    return [move(context, arm, *points[k : k + 2]) for k in range(legs)]


class Samples:
    """Every sample of an arm's stands and motions, and which of them it occupies at each tick."""

    def __init__(self, context, arm, motions):
        self.motions, held = motions, context.home(arm).held
        stands = [standing(context.arms[arm].home), *(standing(m.knots[-1, 1:3]) for m in motions)]
        tracks = [track_of(context.scene, arm, knots, held) for knots in (*stands, *(m.knots for m in motions))]
        self.samples = [(track, k) for track in tracks for k in range(sample_count(track))]

    def occupied(self, starts, horizon):
        table, first, free = np.zeros((horizon + 1, len(self.samples)), np.float32), len(starts) + 1, 0
        for k, (start, motion) in enumerate(zip(starts, self.motions, strict=True)):
            table[free : start + 1, k] = 1
            table[start + np.arange(motion.ticks + 1), first + np.arange(motion.ticks + 1)] = 1
            free, first = start + motion.ticks, first + motion.ticks + 1
        table[free:, len(starts)] = 1
        return table

    def all_starts(self, horizon):
        packed = np.cumsum([0, *(motion.ticks for motion in self.motions)])
        delays = combinations_with_replacement(range(horizon - packed[-1] + 1), len(self.motions))
        return packed[:-1] + np.array(list(delays))


def compatible(context, a, starts_a, b, starts_b, horizon):
    """For each pair of two arms' lists of starts, whether they keep clear."""
    close = [[first_meeting(context.scene, p, q, Scan(1, i, j)) >= 0 for q, j in b.samples] for p, i in a.samples]
    ticks = np.arange(horizon + 1)
    within_lag = np.float32(abs(ticks[:, None] - ticks) <= context.lag)
    blocked = np.array([(within_lag @ a.occupied(s, horizon) @ np.float32(close)).ravel() for s in starts_a])
    return blocked @ np.array([b.occupied(s, horizon).ravel() for s in starts_b]).T == 0


def samples_of(context, timetable):
    return [Samples(context, arm, [motion for _, motion in row]) for arm, row in enumerate(timetable.rows)]


def keeps_clear(context, timetable):
    arms = zip(samples_of(context, timetable), ([[start for start, _ in row]] for row in timetable.rows), strict=True)
    return all(compatible(context, *a, *b, timetable.ticks).all() for a, b in combinations(arms, 2))


def least_sum_of_starts(context, timetable, horizon):
    """Over all valid starts of two or three arms that end by `horizon`; infinite if there are none."""
    arms = samples_of(context, timetable)
    if any(sum(motion.ticks for motion in arm.motions) > horizon for arm in arms):
        return np.inf
    arms = [(arm, arm.all_starts(horizon)) for arm in arms]
    ab, *others = (compatible(context, *a, *b, horizon) for a, b in combinations(arms, 2))
    sums = [starts.sum(1) for _, starts in arms]
    totals = np.where(ab, sums[0][:, None] + sums[1], np.inf)
    if others:
        totals += [np.where(ac & others[1], sums[2], np.inf).min(1) for ac in others[0]]
    return totals.min()


def starts_of(timetable):
    return [[start for start, _ in row] for row in timetable.rows]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("legs", "lag"), [((3, 3), 0.0), ((3, 2), 0.03), ((2, 2, 2), 0.0), ((2, 2, 2), 0.02)])
def test_waits_are_those_of_brute_force(legs, lag, seed, monkeypatch):
    # These motions last a dozen ticks, so that the usual stride would be coarse.
    monkeypatch.setattr(conflicts, "_STRIDE", 1)
    context, rng = context_of(quick_gantries(len(legs)), lag=lag), np.random.default_rng(seed)
    given = one_by_one(context, [random_trip(context, arm, rng, count) for arm, count in enumerate(legs)])
    found = best_waits(context, given, Budget())
    assert keeps_clear(context, found)
    assert found.ticks < given.ticks
    assert least_sum_of_starts(context, given, found.ticks - 1) == np.inf
    assert least_sum_of_starts(context, given, found.ticks) == sum(map(sum, starts_of(found)))


def test_the_arm_with_more_left_to_do_goes_first():
    context = context_of(quick_gantries(2))
    trips = [[move(context, k, HOMES[k], (0, 0)), move(context, k, (0, 0), HOMES[k])] for k in range(2)]
    trips[1] += [move(context, 1, HOMES[1], (4, 0)), move(context, 1, (4, 0), HOMES[1])]
    found = best_waits(context, one_by_one(context, trips), Budget())
    assert found.ticks == sum(motion.ticks for motion in trips[1])
    assert found.rows[0][0][0] > 0
    assert best_waits(context, found, Budget()) is found


def test_an_arm_may_come_and_go_between_two_passes_of_another():
    context = context_of(quick_gantries(2))
    there_and_back = move(context, 0, HOMES[0], (0.2, 0), (0, -4), (0.2, 0), HOMES[0])
    dart = [move(context, 1, HOMES[1], (0.1, 0)), move(context, 1, (0.1, 0), HOMES[1])]
    found = best_waits(context, one_by_one(context, [[there_and_back], dart]), Budget())
    assert found.ticks == there_and_back.ticks
    assert keeps_clear(context, found)


def test_precedence_across_arms_keeps_the_lag():
    steps = [visit("one", "a", HOMES[0], 1.0), visit("two", "b", HOMES[1], 0.5, after=["one"])]
    context = context_of(quick_gantries(3), steps, lag=0.1)
    library = VariantLibrary(context, np.random.default_rng(0))
    one, two = (library.first_able(job).variants[0][0] for job in range(2))
    away = replace(move(context, 2, HOMES[2], (0, 2), HOMES[2]), before=frozenset({one.number}))
    found = best_waits(context, Timetable((((500, one),), ((900, two),), ((50, away),))), Budget())
    assert starts_of(found) == [[away.ticks + 10], [away.ticks + 120], [0]]


def test_an_idle_arm_is_no_hindrance():
    context = context_of(quick_gantries(2))
    found = best_waits(context, Timetable((((7, move(context, 0, HOMES[0], (0, 0), HOMES[0])),), ())), Budget())
    assert starts_of(found) == [[0], []]
    empty = Timetable(((), ()))
    assert best_waits(context, empty, Budget()) is empty


def test_a_near_miss_that_only_a_finer_check_clears_is_kept_as_it_is():
    context = context_of([gantry("a", (0, 0), 8, 300), gantry("b", (0, 0.215), 8, 300)])
    abreast = [move(context, k, (0, y), (3, y), (0, y)) for k, y in enumerate((0, 0.215))]
    given = Timetable((((30, abreast[0]),), ((32, abreast[1]),)))
    assert not keeps_clear(context, given)
    assert starts_of(best_waits(context, given, Budget())) == [[0], [2]]


@pytest.fixture(scope="module")
def long_day():
    context, rng = context_of(quick_gantries(3), lag=0.02), np.random.default_rng(5)
    return context, one_by_one(context, [random_trip(context, k % 3, rng, 4) for k in range(16)])


def test_windows_shorten_a_long_timetable_and_repeat_with_a_shared_cache(long_day):
    context, given = long_day
    cache = Conflicts(context)
    found = best_waits(context, given, Budget(), conflicts=cache)
    assert keeps_clear(context, found)
    assert found.ticks < 0.8 * given.ticks
    assert starts_of(best_waits(context, given, Budget(), conflicts=cache)) == starts_of(found)


@pytest.mark.parametrize("looks", [0, 70, 150, 400])
def test_a_cancel_at_any_point_leaves_a_valid_timetable(long_day, looks):
    context, given = long_day
    answers = iter([False] * looks)
    found = best_waits(context, given, Budget(cancel=lambda: next(answers, True)))
    assert found.ticks <= given.ticks
    assert keeps_clear(context, found)
