"""Each slip in a cell or task gets one message, with its file, line and cause."""

import pytest

from multi_robot_sequencer._files import load_cell, load_task, task_from_data
from multi_robot_sequencer._model.errors import InputError

CELL_SLIPS = [
    ("clearance:", "clearence:", 1, "unknown key 'clearence'; did you mean 'clearance'?"),
    ("home:", "hmoe:", 6, "unknown key 'hmoe'; did you mean 'home'?"),
    ("clearance: 0.02", "shared: &a {}", 1, "a key that only holds anchors must start with x-"),
    ("flange: tip", "flange: tipp", 5, "unknown link 'tipp'; did you mean 'tip'?"),
    ("mounted: cup", "mounted: cop", 8, "unknown tool 'cop'; did you mean 'cup'?"),
    ("arm.urdf", "arm.urfd", 4, "no file arm.urfd; did you mean 'arm.urdf'?"),
    ("arm.urdf", "package://nowhere/arm.urdf", 4, "the package 'nowhere' is not in the ament index"),
    ("arm.urdf", "ftp://localhost/arm.urdf", 4, "only paths, package:// and file://"),
    ("    acceleration: 3\n", "", 3, "'acceleration' is missing"),
    ("acceleration: 3", "acceleration: [1, 2, 3]", 7, "has 3 values for the 2 joints rail, swing"),
    ("acceleration: 3", "acceleration: 0", 7, "must be more than 0"),
    ("home: [0, 0]", "home: [0]", 6, "has 1 values for the 2 joints"),
    ("home: [0, 0]", "home: [0, 90]", 6, "90 looks like degrees; angles are in radians, so write 1.5708"),
    ("home: [0, 0]", "home: [500, 0]", 6, "it looks like millimetres"),
    ("home: [0, 0]", "home: ready", 6, "needs an srdf"),
    ("0.02", "0,02", 1, "write it with a decimal point"),
    ("clearance: 0.02", "interlocks:", 1, "must be true or false"),
    ("sphere: 0.01", "sphere: 1,05", 10, "sphere: a comma splits this number; write 1.05"),
    ("0.02", "20 mm", 1, "with no unit"),
    ("0.02", ".nan", 1, "must be a number"),
    ("0.02", "1e999", 1, "numbers are finite"),
    ("0.02", "", 1, "must be a number, not empty"),
    ("[0, 0, -0.5]", "[0, -0.5]", 12, "must have 3 numbers, not 2"),
    ("xyz: [0, 0, -0.5]", "rpy: [0, 0, 180]", 12, "180 looks like degrees"),
    ("xyz: [0, 0, -0.5]", "rpy: [0, 0, 1], quat: [0, 0, 0, 1]", 12, "has both rpy and quat"),
    ("xyz: [0, 0, -0.5]", "quat: [0, 0, 0, 0]", 12, "has length 0"),
    ("{sphere: 0.01}", "{sphere: 0.01, box: [1, 1, 1]}", 10, "has box and sphere"),
    ("{sphere: 0.01}", "{sphere: 0.01, scale: 2}", 10, "only a mesh takes a scale"),
    ("    tools:\n", "    tools:\n      pen: {shapes: []}\n", 10, "has no stand"),
    ("fixtures:\n", "fixtures:\n  left/cup: {shapes: []}\n", 12, "no two bodies share one"),
    ("    flange: tip\n", "    flange: tip\n    flange: boom\n", 6, "'flange' is given twice; first on line 5"),
    ("    flange", "\tflange", 5, "indent with spaces, not tabs"),
    ("flange: tip", "flange:\xa0tip", 6, "line 5 has a no-break space"),
    ("clearance", "```yaml\nclearance", 1, "Markdown fence"),
    ("    flange", "    // the tip\n    flange", 6, "line 5 is a comment of another language"),
]
TASK_SLIPS = [
    ("touch: [table]", "hold:", 9, "hold: must not be empty"),
    ("- wait: 0.5", "- wait: 0.5\n      until:", 24, "until: must not be empty"),
    ("0.3]}\n    - attach", "0.3]}\n      speed: 1\n    - attach", 12, "it belongs inside `move`"),
    ("  tool: cup", "  tool: cup\n  hold: [rest]", 7, "it belongs inside `operations`"),
    ("robot: left", "robot: lfet", 5, "unknown robot 'lfet'; did you mean 'left'?"),
    ("tool: cup", "tool: cap", 6, "unknown tool 'cap'; did you mean 'cup'?"),
    ("[table]", "[tabel]", 9, "unknown body 'tabel'; did you mean 'table'?"),
    ("[carry]", "[carry.plcae]", 18, "did you mean 'carry.place'?"),
    ("speed:", "sped:", 15, "steps['carry'].operations['place'].actions[0].move.sped: unknown key 'sped'"),
    ("xyz: [0.4, 0, 0.3]", "in: blok", 11, "did you mean 'block'?"),
    ("name: rest", "name: carry", 17, "another step has this name, on line 4"),
    ("name: place", "name: pick", 13, "another operation of this step has this name"),
    ("    - attach: block\n", "", 15, "a detach with no attach: no arm holds 'block'"),
    ("    - attach: block\n", "    - attach: block\n    - attach: block\n", 13, "already attached"),
    ("wait: 0.5", "until: done", 23, "`until` belongs to a wait"),
    ("wait: 0.5", "attach: table", 23, "'table' is a fixture"),
    ("    - move: {joints: [0.1, 0.2]}\n", "", 22, "the first action must be a move"),
    ("    - wait: 0.5", "      wait: 0.5", 22, "give each an entry of its own"),
    ("[0.1, 0.2]", "[0.1, 45]", 22, "45 looks like degrees"),
    ("[0.1, 0.2]", "[0.1, 0.2], xyz: [0, 0, 0]", 22, "has both joints and xyz"),
    ("- attach: block", "- attach: block\n    - move: {rpy: [0, 0, 3.141593]}", 13, "half a turn"),
    ("  tool: cup\n", "  spin: [0, 90]\n", 6, "90 looks like degrees"),
    ("  tool: cup\n", "  spin: all\n", 6, "must be 'any', 'free' or a list"),
    ("parts:\n", "parts:\n  table: {shapes: []}\n", 2, "no two bodies share one"),
    (
        "    touch: [table]",
        "    after: [rest]",
        9,
        "a precedence cycle: carry.pick waits for rest.pause, which waits for carry.place, which waits for carry.pick",
    ),
]
DOUBTS = [
    ("cell.yaml", "0.02", "10", "cell.yaml:1: clearance: 10 m looks like millimetres; if so, write 0.01"),
    ("cell.yaml", "[1, 1, 0.1]", "[1000, 1000, 100]", "1000 m looks like millimetres"),
    ("cell.yaml", "    home", "    velocity: 180\n    home", "180 looks like degrees"),
    ("cell.yaml", "    home", "    xacro_args: {side: left}\n    home", "has no effect"),
    ("task.yaml", "[0.6, 0, 0.3]", "[600, 0, 300]", "600 m looks like millimetres; if so, write 0.6"),
    ("task.yaml", "speed: 0.1", "speed: 100", "100 m/s looks like millimetres"),
    ("task.yaml", "speed: 0.1", "rpy: [0, 0, 10]", "10 looks like degrees"),
    ("task.yaml", "    - detach: block\n", "", "'block' is never detached"),
    ("arm.urdf", "collision>", "visual>", "no <collision> pass through anything: carriage"),
    ("arm.urdf", "collision>", "colision>", "did you mean <collision>?"),
]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [("cell.yaml", *slip) for slip in CELL_SLIPS] + [("task.yaml", *slip) for slip in TASK_SLIPS],
)
def test_a_slip_gets_one_message_with_its_place(folder, name, old, new, line, cause):
    message = folder.edit(name, old, new).problem()
    assert message.startswith(f"{name}:{line}: ")
    assert cause in message


@pytest.mark.parametrize(("name", "old", "new", "cause"), DOUBTS)
def test_a_likely_slip_is_warned_of(folder, name, old, new, cause):
    assert cause in folder.edit(name, old, new).doubt()


def test_the_slips_of_both_files_are_listed_together_in_order(folder):
    folder.edit("cell.yaml", "clearance", "clearence").edit("cell.yaml", "flange: tip", "flange: tap")
    folder.edit("task.yaml", "[carry]", "[cary]").edit("task.yaml", "[table]", "[tabel]")
    places = [problem.split(": ")[0] for problem in folder.problems()]
    assert places == ["cell.yaml:1", "cell.yaml:5", "task.yaml:9", "task.yaml:18"]


def test_a_task_is_checked_though_its_cell_is_missing(folder):
    folder.edit("task.yaml", "[carry]", "[cary]").cell.unlink()
    missing, misspelt = folder.problems()
    assert missing == "cell.yaml: cannot be read: No such file or directory"
    assert "did you mean 'carry'?" in misspelt


def test_a_stand_may_touch_only_known_bodies_however_the_task_is_loaded(folder):
    folder.edit("cell.yaml", "cup: {", "cup: {stand: {lift: 0.1, seconds: 1, touch: [blok]}, ")
    assert "did you mean 'block'?" in folder.problem()
    with pytest.raises(InputError, match="did you mean 'block'"):
        load_task(folder.task, load_cell(folder.cell))


def test_a_task_given_as_data_is_checked_as_a_file_is(folder):
    cell = load_cell(folder.cell)
    step = {"name": "s", "operations": [{"name": "o", "actions": [{"move": {"joints": (0.1, 1e-2)}}]}]}
    assert task_from_data({"steps": [step]}, cell).steps[0].operations[0].actions[0].joints.tolist() == [0.1, 0.01]
    with pytest.raises(InputError, match=r"^goal: steps\['s'\].robot: unknown robot 'lift'; did you mean 'left'"):
        task_from_data({"steps": [step | {"robot": "lift"}]}, cell, source="goal")
