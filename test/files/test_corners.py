"""Odd but legal cells and tasks, from the file to a checked plan."""

from pathlib import Path

import pytest
import trimesh
from files_support import Folder

from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._diagnosis.diagnose import diagnose
from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._planner import plan

HOME = "{joints: [0, -2.1, 1.9, -1.3708, -1.5708, 0]}"
RAIL = """\
<robot name="on_a_rail" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="urdf/six_axis_arm_macro.xacro"/>
  <xacro:six_axis_arm prefix=""/>
  <link name="floor"/>
  <joint name="rail" type="prismatic">
    <parent link="floor"/><child link="base_link"/><origin xyz="0 0 0.01"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" velocity="1"/>
  </joint>
</robot>"""


@pytest.fixture
def starter(tmp_path):
    main(["init", str(tmp_path)])
    return Folder(tmp_path, {})


def down(x, y, z):
    return f"{{xyz: [{x}, {y}, {z}], rpy: [3.141593, 0, 0]}}"


def moving(folder, *moves):
    """With a task of one operation, for the left arm."""
    actions = ", ".join(f"{{move: {move}}}" for move in moves)
    step = f"{{name: s, robot: left, tool: suction, operations: [{{name: o, actions: [{actions}]}}]}}"
    return folder.write("task.yaml", f"steps: [{step}]")


def planned(problem):
    result = plan(problem, iterations=1, workers=1)
    assert verify(problem, result) == []
    return result


@pytest.mark.parametrize("text", ["steps: []", "steps:", "parts:\nsteps: []"])
def test_a_task_with_no_steps_leaves_the_arms_at_home(starter, text):
    result = planned(starter.write("task.yaml", text).load())
    assert (result.makespan, result.operations, list(result.trajectories)) == (0, (), ["left", "right"])


def test_an_arm_with_no_work_stays_at_home(starter):
    problem = moving(starter, down(-0.2, 0.2, 0.1)).load()
    idle = planned(problem).trajectories["right"]
    assert (idle.positions == problem.cell.arms["right"].home).all()


@pytest.mark.parametrize(
    "moves",
    [
        [down(-0.2, 0.2, 0.1)] * 3,
        [down(-0.2, 0.2, 0.1), down(-0.2, 0.2, 0.100000001)],
        [HOME, HOME],
        [HOME, HOME.replace("[0,", "[1e-9,")],
    ],
    ids=["repeated", "nanometre", "home", "nanoradian"],
)
def test_moves_that_go_nowhere_take_next_to_no_time(starter, moves):
    [operation] = planned(moving(starter, *moves).load()).operations
    assert len(operation.action_ends) == len(moves)
    assert operation.end - operation.start < 0.05


def test_a_tool_reaches_into_a_concave_fixture_but_not_into_its_wall(starter):
    starter.write("ring.stl", trimesh.creation.annulus(r_min=30, r_max=90, height=60).export(file_type="stl"))
    ring = "  ring: {xyz: [-0.2, 0.2, 0.03], shapes: [{mesh: ring.stl, scale: 0.001}]}\n"
    starter.edit("cell.yaml", "fixtures:\n", "fixtures:\n" + ring)
    assert planned(moving(starter, *(down(-0.2, 0.2, z) for z in (0.1, 0.02, 0.1))).load()).makespan > 0
    [fault] = diagnose(moving(starter, *(down(-0.2, 0.25, z) for z in (0.1, 0.02, 0.1))).load())
    assert set(fault.bodies) == {"left/suction", "ring"}


def test_an_arm_on_a_rail_travels_to_what_it_could_not_reach(starter):
    starter.write("rail.xacro", RAIL).edit("cell.yaml", "urdf/six_axis_arm.urdf.xacro", "rail.xacro")
    starter.edit("cell.yaml", "home: [0,", "home: [0, 0,")
    result = planned(moving(starter, down(-0.2, 1.6, 0.2), down(-0.2, 1.6, 0.1)).load())
    assert result.joint_names["left"][0] == "left_rail"
    assert result.trajectories["left"].positions[:, 0].max() > 0.6


def test_the_cell_of_the_tutorial_is_planned(starter):
    tutorial = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
    result = planned(starter.write("cell.yaml", tutorial.split("```yaml\n")[1].split("```")[0]).load())
    assert [len(names) for names in result.joint_names.values()] == [7, 7]


@pytest.mark.parametrize("arms", [2, 3, 4])
def test_the_built_in_box_is_planned_with_tool_changes(arms):
    problem = load(*example_files(arms))
    assert (len(problem.cell.arms), len(problem.task.parts), problem.cell.lag) == (arms, 7, 0.1)
    operations = planned(problem).operations
    assert {operation.robot for operation in operations} == set(problem.cell.arms)
    assert {"park", "fetch", "drive"} <= {operation.name for operation in operations}
