"""Runs of lines and arcs that blends join."""

import math
import warnings

import numpy as np
import pytest
from mechanisms import SIX_AXES, move, planned, tool_poses, tool_speeds

from multi_robot_sequencer import InputError, InputWarning, verify
from multi_robot_sequencer._kinematics.curves import Curves


def duration(found):
    return found.operations[0].end - found.operations[0].start


def corner(blend, **more):
    return [move(0.4, -0.1, 0.2), move(0.5, -0.1, 0.2, blend=blend, **more), move(0.5, 0.1, 0.2, **more)]


def wave(count, digits=6):
    """0.44 m long."""
    places = [(0.45 + 0.03 * math.sin(12 * u), 0.36 * u - 0.18) for u in np.linspace(0, 1, count)]
    moves = [move(round(x, digits), round(y, digits), 0.2, speed=0.1, blend=0.002) for x, y in places]
    del moves[0]["move"]["blend"], moves[-1]["move"]["blend"]
    return moves


def test_an_arc_is_the_circle_through_its_three_points():
    start, end = np.eye(4), np.eye(4)
    start[:3, 3], end[:3, 3] = (2, 0, 1), (0, -2, 1)
    arc = Curves.between(start[None], end[None], [np.array([0, 2, 1])])
    assert arc.lengths == pytest.approx([3 * math.pi])
    assert arc.points(np.zeros(1, int), np.array([2 * math.pi]))[0] == pytest.approx([-2, 0, 1])
    near = arc.nearest(np.zeros(3, int), np.array([[-3, -3, 0], [2, -0.1, 1], [0.1, -2, 1]]))
    assert near == pytest.approx([2.5 * math.pi, 0, 3 * math.pi])


def test_a_blend_saves_the_stop_and_stays_within_its_radius(tmp_path):
    stopping = planned(SIX_AXES.problem(tmp_path, corner(0)))
    problem = SIX_AXES.problem(tmp_path, corner(0.03))
    found = planned(problem)
    start, middle, end = found.operations[0].action_ends
    assert duration(found) < 0.9 * duration(stopping)
    assert tool_speeds(problem, found, start + 0.1, end - 0.1).min() > 0.1
    assert 0.005 < np.linalg.norm(tool_poses(problem, found, middle)[:3, 3] - (0.5, -0.1, 0.2)) < 0.03


def test_a_ring_of_arcs_keeps_its_radius_and_speed_and_fires_a_signal_in_flight(tmp_path):
    def at(angle):
        return [0.45 + 0.06 * math.cos(angle), 0.06 * math.sin(angle), 0.2]

    halves = [move(*at(a), [math.pi, 0, a / 4], via=at(a - 1), speed=0.1) for a in (math.pi, 2 * math.pi)]
    halves[0]["move"]["blend"] = 0.002
    problem = SIX_AXES.problem(tmp_path, [move(*at(0)), halves[0], {"signal": "half"}, halves[1]])
    found = planned(problem)
    start, end = found.operations[0].start, found.operations[0].end
    points = tool_poses(problem, found, np.linspace(start, end, 200))[:, :3, 3]
    assert np.linalg.norm(points - (0.45, 0, 0.2), axis=1) == pytest.approx(0.06, abs=1e-4)
    assert tool_speeds(problem, found, start + 0.1, end - 0.1) == pytest.approx(0.1, rel=0.01)
    assert tool_poses(problem, found, found.events[0].time)[:3, 3] == pytest.approx(at(math.pi), abs=2e-4)


def test_a_bead_takes_as_long_however_many_points_it_has_and_however_they_are_rounded(tmp_path):
    plans = [planned(SIX_AXES.problem(tmp_path, bead)) for bead in (wave(60), wave(1000, digits=4))]
    assert duration(plans[1]) == pytest.approx(duration(plans[0]), rel=0.01)
    assert duration(plans[1]) == pytest.approx(4.4, rel=0.03)
    assert len(plans[1].trajectories["a"].times) < 200


def test_a_point_given_twice_is_no_stop(tmp_path):
    bead = wave(60)
    twice = planned(SIX_AXES.problem(tmp_path, [*bead[:30], *bead[29:]]))
    assert duration(twice) == pytest.approx(duration(planned(SIX_AXES.problem(tmp_path, bead))), rel=0.005)


def test_a_corner_too_sharp_for_the_speed_is_warned_of(tmp_path):
    with pytest.warns(
        InputWarning, match=r"gets only to 0\.0\d+ m/s, of 0\.2, at \(0\.5, -0\.1, 0\.2\) in action [23]"
    ):
        planned(SIX_AXES.problem(tmp_path, corner(0.001, speed=0.2)))
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        planned(SIX_AXES.problem(tmp_path, corner(0.03, speed=0.2)))


def test_a_corner_is_cut_less_where_something_stands_in_it(tmp_path):
    post = {"fixtures": {"post": {"xyz": [0.475, -0.075, 0.2], "shapes": [{"box": [0.04, 0.04, 0.04]}]}}}
    free, close = (planned(SIX_AXES.problem(tmp_path, corner(0.05), cell=cell)) for cell in ({}, post))
    assert duration(free) < duration(close) < duration(planned(SIX_AXES.problem(tmp_path, corner(0))))


@pytest.mark.filterwarnings("ignore:.*gets only to")
@pytest.mark.parametrize("seed", range(8))
def test_random_runs_pass_the_checker(seed, tmp_path):
    rng = np.random.default_rng(seed)
    place, actions = np.array([0.5, 0, 0.3]), []
    for number in range(7):
        step = rng.normal(size=3) * rng.choice([0.001, 0.01, 0.04])
        more = {"blend": rng.choice([0, 0.001, 0.01, 1e-1])}
        more |= {"speed": rng.choice([0.02, 0.1, 0.5])} if rng.random() < 0.7 else {}
        if number and rng.random() < 0.3:
            more["via"] = (place + step / 2 + 0.4 * rng.normal(size=3) * np.linalg.norm(step)).tolist()
        place = place + step
        actions.append(move(*place, np.array([math.pi, 0, 0]) + rng.normal(size=3) * rng.choice([0, 0.15]), **more))
        actions += [{"signal": "here"}] * int(rng.random() < 0.3)
    planned(SIX_AXES.problem(tmp_path, actions))


@pytest.mark.filterwarnings("ignore:.*gets only to")
@pytest.mark.parametrize(
    ("run", "asked", "fault"),
    [
        (corner(0.05), corner(0.005), "outside its blend of 5.0 mm"),
        (corner(0.05), corner(0.025), "leaves the straight line"),
        (corner(0.05), corner(0), "misses its waypoint"),
        (corner(0.05), corner(0.05, speed=0.1), "over its speed of 0.1"),
        (corner(0), [*corner(0)[:2], move(0.5, 0.1, 0.2, via=[0.51, 0, 0.2])], "leaves the arc by 10.0 mm"),
        (
            [move(0.4, 0, 0.2), move(0.41, 0, 0.2, [math.pi, 0, 0.2], blend=0.005), move(0.42, 0, 0.2)],
            [move(0.4, 0, 0.2), move(0.41, 0, 0.2, blend=0.005), move(0.42, 0, 0.2)],
            "turned further in a blend",
        ),
        (
            [*corner(0.001)[:2], {"signal": "on"}, corner(0)[2]],
            [*corner(0)[:2], {"signal": "on"}, corner(0)[2]],
            "moves during the signal",
        ),
    ],
)
def test_the_checker_refuses_a_path_that_is_not_the_one_asked_for(run, asked, fault, tmp_path):
    found = planned(SIX_AXES.problem(tmp_path, run))
    assert any(fault in each.message for each in verify(SIX_AXES.problem(tmp_path, asked), found))


@pytest.mark.parametrize(
    ("actions", "problem"),
    [
        ([*corner(0.01)[:2], {"signal": "on"}, {"wait": 1}], "blend: the wait after it needs the arm at rest"),
        ([*corner(0.01)[:2], {"move": {"joints": [0] * 6}}], "blend: a move in joint space starts from rest"),
        ([{"move": {"joints": [0] * 6, "blend": 0.01}}], "blend: a move in joint space ends at rest"),
        ([move(0.4, 0, 0.2, via=[0, 0, 0])], "via: the first move only says where"),
        ([move(0.4, 0, 0.2), move(0.4, 0, 0.2, via=[0.5, 0, 0.2])], "a whole circle as two arcs"),
        ([move(0.4, 0, 0.2), move(0.5, 0, 0.2, via=[0.5, 0, 0.2])], "is one of the arc's ends"),
        ([move(0.4, 0, 0.2), move(0.5, 0, 0.2, via=[0.6, 0, 0.2])], "no circle passes through all three"),
    ],
)
def test_a_blend_or_arc_that_cannot_be_is_an_input_error(actions, problem, tmp_path):
    with pytest.raises(InputError, match=problem):
        SIX_AXES.problem(tmp_path, actions)


def test_via_is_in_the_frame_of_its_move(tmp_path):
    jig = {"fixtures": {"jig": {"xyz": [0.5, 0, 0], "rpy": [0, 0, math.pi / 2], "shapes": [{"sphere": 0.01}]}}}
    arc = move(0.1, 0, 0.2, via=[0.05, 0.02, 0.2], **{"in": "jig"})
    problem = SIX_AXES.problem(tmp_path, [move(0.5, 0, 0.2), arc], cell=jig)
    assert problem.task.steps[0].operations[0].actions[1].via == pytest.approx([0.48, 0.05, 0.2])


@pytest.mark.parametrize("scheduler", ["auto", "decentralized", "sampling"])
def test_toppra_times_the_curved_paths_of_the_plan(scheduler, tmp_path):
    bead = [move(0.45, -0.18, 0.25, blend=0.02), *wave(60)]
    assert planned(SIX_AXES.problem(tmp_path, bead), scheduler=scheduler).record["timed_by_toppra"] == 1
