"""Which bodies must keep apart, when and by how much; and that nothing slips between points."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from checking_support import GANTRY, Case, box, down, idle

from multi_robot_sequencer._checking import least_distances, verify

QUILL = 0.06
"""The width of the widest moving link."""


def pairs(faults):
    return {frozenset(fault.bodies) for fault in faults}


def pair(a, b):
    return {frozenset((a, b))}


def passing(gap):
    """The arms pass each other at full speed, nearest halfway through a piece."""
    x = (QUILL + gap) / 2
    return idle(
        a=[(-x, -0.4, 0.5, 0), (-x, 0.4, 0.5, 0)],
        b=[(x, 0.4, 0.5, 0), (x, -0.4, 0.5, 0)],
    )


@pytest.mark.parametrize(("gap", "valid"), [(0.0101, True), (0.0096, True), (0.0094, False), (0.0, False)])
def test_arms_keep_the_clearance_less_half_a_millimetre(gap, valid, tmp_path):
    assert pairs(passing(gap).faults(tmp_path)) == (set() if valid else pair("a/quill", "b/quill"))


def test_a_fault_gives_the_distance_and_the_time(tmp_path):
    (fault,) = passing(0.004).faults(tmp_path)
    assert "mm apart (the clearance is 10 mm)" in fault.message
    assert fault.time == pytest.approx(2 * 0.568 + 0.8, abs=0.06)


def test_a_lasting_overlap_is_dated_from_its_beginning(tmp_path):
    case = idle(a=[(-0.6, 0, 0.3, 0), 10.0])
    case.cell["fixtures"]["slab"] = box((0.1, 0.1, 0.3), -0.6, 0, 0.15)
    assert {fault.bodies: fault.time for fault in case.faults(tmp_path)} == {
        ("a/cup", "slab"): pytest.approx(0.5, abs=0.05)
    }


def test_an_allowed_pair_is_never_checked(tmp_path):
    problem, plan = passing(0.004).read(tmp_path)
    allowing = replace(problem.cell, allowed_pairs=frozenset(pair("a/quill", "b/quill")))
    assert verify(replace(problem, cell=allowing), plan) == []


def test_a_foil_is_not_tunnelled_through(tmp_path):
    case = idle(a=[(0.4, 0.2, 0.5, 0)])
    needle = trimesh.creation.box((1e-4, 1e-4, 0.05))
    case.cell["robots"]["a"]["tools"]["cup"]["shapes"] = case.mesh(needle.apply_translation((0, 0, 0.05)))["shapes"]
    case.cell["fixtures"]["foil"] = box((1e-4, 0.4, 0.02), -0.1234, 0, 0.45)
    assert pairs(case.faults(tmp_path)) == pair("a/cup", "foil")


def test_the_arc_of_a_turn_counts_and_not_its_chord(tmp_path):
    case = idle(a=[(-0.6, 0, 0.5, 1.8)])
    case.cell["robots"]["a"]["tools"]["cup"]["shapes"] = [{"sphere": 0.005, "xyz": [0.2, 0, 0]}]
    for radius, expected in ((0.208, pair("a/cup", "bead")), (0.211, set())):
        xyz = [-0.6 + radius * np.cos(0.7), radius * np.sin(0.7), 0.5]
        case.cell["fixtures"]["bead"] = {"xyz": xyz, "shapes": [{"sphere": 0.005}]}
        assert pairs(case.faults(tmp_path)) == expected


@pytest.mark.parametrize(
    ("as_mesh", "depth", "valid"),
    [(False, 0.0004, True), (False, 0.0007, False), (True, 0.0002, True), (True, 0.0003, False)],
)
def test_less_overlap_is_forgiven_with_a_mesh(as_mesh, depth, valid, tmp_path):
    case, size, at = idle(a=[(-0.6, 0.3, 0.5, 0)]), (0.1, 0.1, 0.1), (-0.6, 0.15, 0.35 + depth)
    case.cell["fixtures"]["slab"] = case.mesh(trimesh.creation.box(size), *at) if as_mesh else box(size, *at)
    assert pairs(case.faults(tmp_path)) == (set() if valid else pair("a/cup", "slab"))


@pytest.mark.parametrize("shape", [{"box": [0.03, 0.03, 0.1]}, {"cylinder": [0.015, 0.1]}, {"sphere": 0.015}])
@pytest.mark.parametrize("turn", [0.0, 0.4])
def test_a_tool_may_slide_along_a_slot_that_it_fills(shape, turn, tmp_path):
    along = 0.3 * np.array([np.cos(turn), np.sin(turn)])
    case = idle(a=[(-0.6, 0, 0.5, turn), (-0.6, 0, 0.2, turn), (-0.6 + along[0], along[1], 0.2, turn)])
    case.programs["a"] += case.programs["a"][1::-1]
    case.cell["robots"]["a"]["tools"]["cup"]["shapes"] = [{**shape, "xyz": [0, 0, 0.05]}]
    walls = [{"box": [0.7, 0.2, 0.06], "xyz": [0, side * 0.115, 0]} for side in (-1, 1)]
    case.cell["fixtures"]["slot"] = {"xyz": [-0.6, 0, 0.15], "rpy": [0, 0, turn], "shapes": walls}
    assert case.faults(tmp_path) == []


@pytest.mark.parametrize(("off_centre", "valid"), [(0.0, True), (0.004, True), (0.006, False)])
def test_a_hole_in_a_mesh_is_free_space(off_centre, valid, tmp_path):
    case = idle(a=[(-0.6, 0, 0.3, 0)])
    case.cell["fixtures"]["ring"] = case.mesh(trimesh.creation.annulus(0.02, 0.1, 0.04), -0.6 + off_centre, 0, 0.25)
    assert pairs(case.faults(tmp_path)) == (set() if valid else pair("a/cup", "ring"))


@pytest.mark.parametrize("closed", [True, False])
def test_a_closed_mesh_is_solid_and_an_open_one_is_a_skin(closed, tmp_path):
    case, crate = idle(), trimesh.creation.box((0.3, 0.3, 0.7))
    crate.update_faces(np.arange(12) >= (not closed))
    case.cell["fixtures"]["crate"] = case.mesh(crate, -0.6, 0, 0.6)
    inside = {frozenset((f"a/{name}", "crate")) for name in ("cup", "wrist", "quill")}
    assert pairs(case.faults(tmp_path)) == (inside if closed else set())


def into_its_own_post():
    return idle(a=[(-0.925, 0, 0.5, 0)])


def test_an_arm_may_not_run_into_itself(tmp_path):
    assert pairs(into_its_own_post().faults(tmp_path)) == pair("a/quill", "a/post")


def test_a_pair_that_the_srdf_disables_is_exempt(tmp_path):
    case = into_its_own_post()
    case.files["gantry.srdf"] = '<robot name="gantry"><disable_collisions link1="post" link2="quill"/></robot>'
    case.cell["robots"]["a"]["srdf"] = "gantry.srdf"
    assert case.faults(tmp_path) == []


@pytest.mark.parametrize(
    ("gap", "srdf", "valid"), [(0.0004, False, True), (0.0006, False, False), (0.0004, True, False)]
)
def test_links_that_touch_at_home_are_exempt_where_there_is_no_srdf(gap, srdf, valid, tmp_path):
    case = idle(a=[(-0.605, 0, 0.5, 0)])
    case.files["wide.urdf"] = GANTRY.replace("0.1 0.1 0.9", f"{2 * (0.4 - QUILL / 2 - gap)} 0.1 0.9")
    case.files["empty.srdf"] = '<robot name="gantry"/>'
    case.cell["robots"]["a"].update({"urdf": "wide.urdf"} | ({"srdf": "empty.srdf"} if srdf else {}))
    assert pairs(case.faults(tmp_path)) == (set() if valid else pair("a/quill", "a/post"))


def sunk_in_a_nest():
    case = Case()
    case.cell["fixtures"]["nest"] = box((0.1, 0.1, 0.01), -0.4, -0.3, 0.005)
    return case


def test_a_carried_part_collides_unless_the_operation_lists_what_it_touches(tmp_path):
    case = sunk_in_a_nest()
    assert pairs(case.faults(tmp_path)) == pair("block", "nest")
    case.operation("carry", "pick")["touch"] = ["nest"]
    assert case.faults(tmp_path) == []


def test_an_operation_may_attach_as_it_starts_and_detach_as_it_ends(tmp_path):
    case = sunk_in_a_nest()
    case.cell["fixtures"]["seat"] = box((0.1, 0.1, 0.01), 0, 0, 0.005)
    pick, place = case.step("carry")["operations"]
    pick.update(touch=["nest"], actions=[pick["actions"][1], *pick["actions"][4:]])
    place.update(touch=["seat"], actions=place["actions"][:5])
    case.programs["a"] = [(-0.4, -0.3, 0.3, 0), *case.programs["a"], (0, 0, 0.3, 0)]
    assert case.faults(tmp_path) == []


def test_touch_ends_with_the_operation(tmp_path):
    case = sunk_in_a_nest()
    pick = case.operation("carry", "pick")
    pick.update(touch=["nest"], actions=pick["actions"][:5])
    assert pairs(case.faults(tmp_path)) == pair("block", "nest")


def test_touch_exempts_the_hand_and_not_the_links_before_it(tmp_path):
    case = Case()
    case.cell["fixtures"]["wall"] = box((0.02, 0.02, 0.2), -0.4 + 0.02, -0.3, 0.1)
    pick, high = case.operation("carry", "pick"), {"move": down(-0.4, -0.3, 0.3)}
    pick.update(touch=["wall"], actions=[high, *pick["actions"][1:-1], high])
    assert pairs(case.faults(tmp_path)) == pair("a/quill", "wall")


@pytest.mark.parametrize(
    ("where", "wait", "valid"),
    [((-0.4, -0.3), 0.1, False), ((-0.4, -0.3), 9.0, True), ((0, 0), 0.1, True), ((0, 0), 9.0, False)],
)
def test_a_part_is_an_obstacle_where_it_lies_at_the_time(where, wait, valid, tmp_path):
    case = Case()
    del case.task["steps"][1:]
    case.programs["a"].insert(0, 15.0 if wait < 1 else 0.1)
    case.programs["b"] = [wait, (*where, 0.3, 0), (*where, 0.13, 0), (*where, 0.3, 0)]
    assert pairs(case.faults(tmp_path)) == (set() if valid else pair("b/cup", "block"))


def test_a_parked_tool_is_an_obstacle(tmp_path):
    case = idle(a=[(-0.6, 0.7, 0.3, 0), (-0.6, 0.7, 0.24, 0), (-0.6, 0.7, 0.3, 0)])
    assert pairs(case.faults(tmp_path)) == pair("a/cup", "a/pen")


@pytest.mark.parametrize(("first", "second"), ["ab", "ba"])
def test_clearance_must_survive_the_lag_of_either_arm(first, second, tmp_path):
    case = idle(**{first: [(0, 0, 0.5, 0)], second: [1.2, (0, 0, 0.5, 0)]})
    # One leaves the middle as the other makes for it: both move 0.6 m in 1.2 s, and a delay shrinks their gap.
    delays, times = np.arange(0, 1.2, 0.001)[:, None], np.linspace(0, 1.2, 601)

    def travelled(t):
        return 0.6 * np.polyval([-2, 3, 0, 0], np.clip(t / 1.2, 0, 1))

    gaps = (0.6 - QUILL + travelled(times - delays) - travelled(times)).min(1)
    longest = delays[gaps > 0.0095].max()
    case.cell["lag"] = longest - 0.003
    assert case.faults(tmp_path) == []
    case.cell["lag"] = longest + 0.003
    (fault,) = case.faults(tmp_path)
    assert f"if {first} runs" in fault.message


def test_a_part_that_a_late_arm_has_yet_to_take_is_still_in_the_way(tmp_path):
    case = Case()
    del case.task["steps"][1:]
    case.task["parts"]["block"]["shapes"].append({"box": [0.04, 0.6, 0.02], "xyz": [0, -0.3, 0]})
    case.programs["b"] = [(-0.4, -0.8, 0.5, 0), 1.5, (-0.4, -0.8, 0.12, 0), (-0.4, -0.8, 0.5, 0)]
    case.programs["a"].insert(1, (-0.2, -0.3, 0.3, 0))
    assert case.faults(tmp_path) == []
    case.cell["lag"] = 2.5
    assert pair("b/cup", "block") <= pairs(case.faults(tmp_path))


def test_least_distances_are_those_between_the_arms(tmp_path):
    problem, plan = passing(0.025).read(tmp_path)
    distances, names = least_distances(problem, plan, [0.0, 2 * 0.5575 + 0.8], cap=0.5)
    assert distances == pytest.approx([0.5, 0.025], abs=1e-5)
    assert names == [None, ("a/quill", "b/quill")]
