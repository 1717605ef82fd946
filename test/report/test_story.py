"""What the report says about a plan. test_report_browser.py covers how the page shows it."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from held_work import held
from report_support import page_data, sliders, step, visits

from multi_robot_sequencer import InputError, report, save_plan
from multi_robot_sequencer._cli.main import main

BOTH_IN_THE_MIDDLE = [step("first", "left", 1.0), step("second", "right", 1.0)]


@pytest.fixture
def told(tmp_path):
    """The page's account of a plan, which must be valid."""

    def tell(problem, plan):
        assert report(problem, plan, tmp_path / "report.html") == []
        return page_data(tmp_path / "report.html")["plan"]

    return tell


def only_wait(plan):
    (wait,) = (activity for activity in plan["activities"] if activity["kind"] == "wait")
    return wait


def critical_path(plan):
    return [(stretch["arm"], stretch["start"], stretch["end"]) for stretch in plan["critical"]]


def test_activities_cover_each_arms_time(tmp_path, told):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    activities = told(problem, visits(problem, 0, 4))["activities"]
    assert [(a["arm"], a["kind"], a["start"], a["end"]) for a in activities] == [
        (0, "traverse", 0, 2),
        (0, "operation", 2, 3),
        (0, "traverse", 3, 5),
        (1, "wait", 0, 4),
        (1, "traverse", 4, 6),
        (1, "operation", 6, 7),
        (1, "traverse", 7, 9),
    ]


def test_a_wait_for_precedence_names_the_operation_and_lies_on_the_critical_path(tmp_path, told):
    problem = sliders(tmp_path, [step("first", "left", 0.3), step("second", "right", 0.3, after=["first"])])
    plan = told(problem, visits(problem, 0, 1))
    assert only_wait(plan)["cause"] == "for left to finish first.work"
    assert only_wait(plan)["critical"]
    assert critical_path(plan) == [(0, 0, 3), (1, 3, 6)]
    assert [(arrow["from"], arrow["to"]) for arrow in plan["precedence"]] == [
        ({"arm": 0, "time": 3}, {"arm": 1, "time": 3})
    ]


def test_a_wait_for_room_names_the_arm_in_the_way(tmp_path, told):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    plan = told(problem, visits(problem, 0, 1.62))  # Before 1.57 s, right would catch up with left.
    wait = only_wait(plan)
    assert wait["cause"] == "for left to clear the way"
    assert "0.10 s sooner, right/carriage would come too close to left/carriage" in wait["detail"]
    assert [arm for arm, _, _ in critical_path(plan)] == [0, 1]


def test_a_wait_longer_than_its_cause_needs_does_not_put_the_other_arm_on_the_critical_path(tmp_path, told):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    plan = told(problem, visits(problem, 0, 4))
    assert only_wait(plan)["cause"] == "for left to clear the way"
    assert critical_path(plan) == [(1, 0, 9)]


@pytest.mark.filterwarnings("ignore:.*never detached")
def test_a_wait_for_a_part_names_the_arm_that_takes_it_away(tmp_path, told):
    bar = {"xyz": [0.3, 0, 0.5], "shapes": [{"box": [0.4, 0.02, 0.02]}]}
    steps = [step("take", "left", 1.0, {"attach": "bar"}), step("second", "right", 0.6)]
    problem = sliders(tmp_path, steps, {"bar": bar})
    assert only_wait(told(problem, visits(problem, 0, 6)))["cause"] == "for left to take bar away"


def test_a_hold_is_told_as_one_and_puts_the_worker_on_the_critical_path(tmp_path, told):
    case = held()
    case.programs["a"][2] = 4.5
    waits = [activity for activity in told(*case.read(tmp_path))["activities"] if activity["kind"] == "wait"]
    assert [(wait["arm"], wait["critical"]) for wait in waits if "holding" in wait["cause"]] == [(0, True)]
    assert waits[0]["cause"] == "holding still until b has finished work.press"


def test_a_needless_wait_is_blamed_on_no_arm(tmp_path, told):
    problem = sliders(tmp_path, [step("first", "left", 0.3), step("second", "right", 0.3)])
    assert only_wait(told(problem, visits(problem, 0, 1)))["cause"] == "with nothing in its way"


def test_lag_counts_towards_what_an_arm_waits_for(tmp_path, told):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE, lag=0.5)
    assert [arm for arm, _, _ in critical_path(told(problem, visits(problem, 0, 2.12)))] == [0, 1]


def test_the_least_distance_is_that_between_the_carriages(tmp_path, told):
    problem = sliders(tmp_path, [step("first", "left", 0.9), step("second", "right", 0.9)])
    plan = told(problem, visits(problem, 0, 0))
    assert plan["closest"]["distance"] == pytest.approx(0.1, abs=1e-3)
    assert 1.95 < plan["closest"]["time"] < 3.05
    assert plan["closest"]["pair"] == "left/carriage and right/carriage"
    assert plan["distances"]["values"][0] == plan["distances"]["cap"]


def test_the_tool_path_follows_the_tool_point(tmp_path, told):
    problem = sliders(tmp_path, [step("first", "left", 1.0)], arms=["left"])
    points = told(problem, visits(problem, 0))["paths"][0]["travelling"].reshape(-1, 3)
    assert np.allclose([points.min(axis=0), points.max(axis=0)], [[-1, 0, 0.4], [0, 0, 0.4]], atol=1e-6)


def drawn_corners(data, body):
    (piece,) = next(b for b in data["bodies"] if b["name"] == body)["pieces"]
    mesh, pose = data["meshes"][piece["mesh"]], np.reshape(piece["pose"], (4, 4)).T
    points = (mesh["vertices"].reshape(-1, 3) * mesh["step"] + mesh["low"]) @ pose[:3, :3].T + pose[:3, 3]
    return [points.min(axis=0), points.max(axis=0)]


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae", "glb"])
def test_a_visual_mesh_is_scaled_placed_and_stored_once(tmp_path, suffix):
    trimesh.creation.box([100, 200, 300]).export(tmp_path / f"look.{suffix}")
    mesh = f'<mesh filename="look.{suffix}" scale="0.001 0.001 0.002"/>'
    problem = sliders(tmp_path, [], visual=f'<visual><origin xyz="1 0 0"/><geometry>{mesh}</geometry></visual>')
    report(problem, visits(problem), tmp_path / "report.html")
    data = page_data(tmp_path / "report.html")
    assert np.allclose(drawn_corners(data, "right/carriage"), [[0.95, -0.1, -0.3], [1.05, 0.1, 0.3]], atol=1e-4)
    assert (len(data["meshes"]), data["notes"]) == (1, [])


def test_a_collada_visual_keeps_its_unit(tmp_path):
    text = trimesh.creation.box([100, 200, 300]).export(file_type="dae").decode()
    (tmp_path / "look.dae").write_text(text.replace("<up_axis>", '<unit name="mm" meter="0.001"/><up_axis>'))
    problem = sliders(tmp_path, [], visual='<visual><geometry><mesh filename="look.dae"/></geometry></visual>')
    report(problem, visits(problem), tmp_path / "report.html")
    assert np.allclose(
        drawn_corners(page_data(tmp_path / "report.html"), "left/carriage")[1], [0.05, 0.1, 0.15], atol=1e-4
    )


@pytest.mark.parametrize("content", [None, b"", b"not a mesh"])
def test_a_missing_or_damaged_visual_falls_back_and_says_so(tmp_path, content):
    if content is not None:
        (tmp_path / "look.dae").write_bytes(content)
    problem = sliders(tmp_path, [], visual='<visual><geometry><mesh filename="look.dae"/></geometry></visual>')
    report(problem, visits(problem), tmp_path / "report.html")
    data = page_data(tmp_path / "report.html")
    assert [piece["kind"] for body in data["bodies"] for piece in body["pieces"]] == ["box", "box"]
    assert "missing or cannot be read: left/carriage, right/carriage" in data["notes"][0]


def test_the_same_plan_gives_the_same_file(tmp_path):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    for name in ("a.html", "b.html"):
        report(problem, visits(problem, 0, 2), tmp_path / name)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


def test_a_place_that_cannot_be_written_is_an_input_error(tmp_path):
    problem = sliders(tmp_path, [])
    with pytest.raises(InputError, match="cannot be written"):
        report(problem, visits(problem), tmp_path / "no such folder" / "report.html")


def run_command(folder, *arguments):
    return main(["report", str(folder / "cell.json"), str(folder / "task.json"), *map(str, arguments)])


@pytest.mark.parametrize(("departure", "status"), [(4, 0), (0, 1)])
def test_the_command_writes_the_page_and_exits_with_the_verdict(tmp_path, capsys, departure, status):
    save_plan(visits(sliders(tmp_path, BOTH_IN_THE_MIDDLE), 0, departure), tmp_path / "plan.json")
    assert run_command(tmp_path, tmp_path / "plan.json", "-o", tmp_path / "report.html") == status
    assert len(page_data(tmp_path / "report.html")["faults"]) == status
    assert ("left/carriage and right/carriage" in capsys.readouterr().err) == bool(status)


def test_the_command_shows_a_task_that_cannot_be_done_and_exits_with_2(tmp_path):
    sliders(
        tmp_path, [step("first", "left", 1.0)], fixtures={"wall": {"xyz": [0, 0, 0.5], "shapes": [{"sphere": 0.1}]}}
    )
    assert run_command(tmp_path, "-o", tmp_path / "report.html") == 2
    (fault,) = page_data(tmp_path / "report.html")["faults"]
    assert set(fault["bodies"]) == {"left/carriage", "wall"}
    assert fault["postures"][0][0] == pytest.approx(1.0)


def test_the_command_leaves_its_inputs_and_an_earlier_report_alone_when_it_fails(tmp_path):
    plan = visits(sliders(tmp_path, BOTH_IN_THE_MIDDLE), 0, 4)
    save_plan(replace(plan, record={"note": "mine"}), tmp_path / "plan.json")
    (tmp_path / "report.html").write_text("earlier")
    (tmp_path / "cut.json").write_text('{"format": 1, "makes')
    assert run_command(tmp_path, tmp_path / "plan.json", "-o", tmp_path / "plan.json") == 2
    assert run_command(tmp_path, tmp_path / "cut.json", "-o", tmp_path / "report.html") == 2
    assert "mine" in (tmp_path / "plan.json").read_text()
    assert (tmp_path / "report.html").read_text() == "earlier"
