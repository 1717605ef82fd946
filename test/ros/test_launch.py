"""What the launch file would start, and whether an installed ROS would have it."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import ros_sliders
import yaml
from ros_support import command

from multi_robot_sequencer._files import load_cell
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._ros import launch_setup
from multi_robot_sequencer._ros.example import built_in_cell
from multi_robot_sequencer._ros.moveit_config import built_in_config, moveit_parameters
from multi_robot_sequencer._ros.moveit_robot import fixed_links
from multi_robot_sequencer._ros.parameter_files import read_parameters, write_parameters

ROOT = Path(__file__).parents[2]
LAUNCH_FILE = ROOT / "launch" / "cell.launch.py"
DECLARED = {each.text for each in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}
(ARGUMENTS,) = (
    node.value.elts
    for node in ast.parse(LAUNCH_FILE.read_text()).body
    if isinstance(node, ast.Assign) and node.targets[0].id == "ARGUMENTS"
)
DEFAULTS = {argument.elts[0].value: argument.elts[1].value for argument in ARGUMENTS}


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """Gives the programs, by executable, on a machine that has what package.xml asks for."""
    monkeypatch.setattr(launch_setup, "get_packages_with_prefixes", lambda: DECLARED)

    def programs(**arguments):
        setup = launch_setup.LaunchSetup(DEFAULTS | {name: str(value) for name, value in arguments.items()}, tmp_path)
        return {program.executable: program for program in setup.programs()}

    return programs


@pytest.fixture
def package(tmp_path):
    """The built-in configuration as a package of the Setup Assistant's, in which an argument places arm a."""
    shutil.copytree(built_in_config(), tmp_path / "package" / "config")
    urdf = tmp_path / "package" / "config" / "cell.urdf.xacro"
    text = urdf.read_text().replace("../../urdf", str(ROOT / "urdf")).replace("-0.6 0 0", "$(arg place)")
    mock = '<ros2_control name="all" type="system"><hardware><plugin>mock_components/GenericSystem</plugin></hardware>'
    world = '<link name="world"/>'
    urdf.write_text(text.replace(world, f'<xacro:arg name="place" default="0 0 0"/>{world}{mock}</ros2_control>'))
    return tmp_path / "package"


def parameters_of(program):
    return {k: v for path in program.parameters for k, v in read_parameters(Path(path), program.executable).items()}


def imports_of(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


def test_the_launch_file_runs_in_a_python_that_has_only_ros():
    assert imports_of(LAUNCH_FILE) == {"ament_index_python", "launch", "launch_ros"}


def test_package_xml_brings_all_that_is_imported_and_started(launch):
    imported = set().union(*map(imports_of, [LAUNCH_FILE, *(ROOT / "multi_robot_sequencer" / "_ros").rglob("*.py")]))
    from_pypi = {"numpy", "scipy", "trimesh", "yaml"}
    assert {"moveit_py" if name == "moveit" else name for name in imported - from_pypi} <= DECLARED
    assert {"xacro", "moveit_kinematics", "moveit_planners_ompl", "ros2launch"} <= DECLARED
    assert launch().keys() == {"robot_state_publisher", "move_group", "sequencer", "simulated_arms", "rviz2"}


def test_what_is_not_installed_is_left_out_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(launch_setup, "get_packages_with_prefixes", dict)
    setup = launch_setup.LaunchSetup(DEFAULTS, tmp_path)
    sequencer, arms = setup.programs()
    assert (sequencer.executable, arms.executable) == ("sequencer", "simulated_arms")
    assert parameters_of(sequencer)["scene"] == "auto"
    assert [note.split()[0] for note in setup.notes] == ["robot_state_publisher", "move_group", "rviz2"]


def test_ros2_control_gets_the_built_in_cells_joints_and_homes(launch, tmp_path):
    programs = launch(controllers="ros2_control", moveit="false", rviz="false")
    assert programs.keys() == {"robot_state_publisher", "sequencer", "ros2_control_node", "spawner"}
    urdf = ElementTree.fromstring(parameters_of(programs["robot_state_publisher"])["robot_description"])
    for name, arm in load_cell(built_in_cell()).arms.items():
        assert f"{name}_controller" in programs["spawner"].arguments
        given = read_parameters(Path(programs["spawner"].arguments[-1]), f"{name}_controller")
        assert tuple(given["joints"]) == arm.joint_names
        starts = [urdf.find(f"ros2_control/joint[@name='{joint}']/*/param").text for joint in arm.joint_names]
        assert list(map(float, starts)) == list(arm.home)

    with pytest.raises(InputError, match="needs a ros2_control_config"):
        launch(controllers="ros2_control", cell=ros_sliders.write(tmp_path)[0])


def test_ros2_control_reads_the_setup_assistants_controllers(launch, package):
    controllers = package / "config" / "ros2_controllers.yaml"
    controllers.write_text("controller_manager: {ros__parameters: {arm_controller: {type: any/Type}}}")
    programs = launch(controllers="ros2_control", ros2_control_config=package / "config", moveit="false")
    assert programs["spawner"].arguments == ["arm_controller", "--param-file", str(controllers)]


def test_beside_a_real_driver_no_second_description_is_offered(launch, package):
    real = {"simulated_arms": "false", "moveit_config": package, "xacro_args": "place:='-0.6 0 0'"}
    programs = launch(**real)
    assert programs.keys() == {"move_group", "sequencer", "rviz2"}
    assert "mock_components" not in parameters_of(programs["move_group"])["robot_description"]

    programs = launch(**real, robot_state_publisher="true", move_group="false")
    assert programs.keys() == {"robot_state_publisher", "sequencer", "rviz2"}
    assert parameters_of(programs["sequencer"])["scene"] == "moveit"


@pytest.mark.parametrize(("key", "folder"), [("urdf", "config"), ("URDF", ".")])
def test_the_setup_assistants_xacro_args_are_applied(launch, package, key, folder):
    with pytest.raises(InputError, match=r"MoveIt's robot is not that of .*arm 'a' in another place.* 0\.600 m"):
        launch(moveit_config=package / folder)
    saved = {key: {"package": "elsewhere", "relative_path": "cell.urdf", "xacro_args": '--inorder place:="-0.6 0 0"'}}
    (package / ".setup_assistant").write_text(yaml.safe_dump({"moveit_setup_assistant_config": saved}))
    assert 'xyz="-0.6 0 0"' in parameters_of(launch(moveit_config=package / folder)["move_group"])["robot_description"]


@pytest.mark.parametrize(
    ("old", "new", "frame", "words"),
    [
        ("0.425 0 0", "0.43 0 0", "world", "arm 'a' has other kinematics"),
        ("b_elbow_joint", "b_knee_joint", "world", "lacks the joints b_elbow_joint of arm 'b'"),
        ('"c_flange"', '"c_tool0"', "world", "no link 'c_flange'"),
        ("0.3 0.5196 0", "0.3 0.5196 0.1", "cell", "arm 'c' in another place as seen from arm 'a'"),
    ],
)
def test_another_robot_is_refused_with_the_difference(old, new, frame, words):
    description = moveit_parameters(built_in_config())["robot_description"].replace(old, new)
    with pytest.raises(InputError, match=words):
        fixed_links(description, load_cell(built_in_cell()), frame)


def test_a_robot_that_does_not_know_the_world_frame_is_placed_by_its_arms():
    description = moveit_parameters(built_in_config())["robot_description"]
    for place in ("-0.6 0", "0.3 -0.5196", "0.3 0.5196"):
        description = description.replace(f'"{place} 0"', f'"{place} 0.8"')
    root, pose = next(iter(fixed_links(description, load_cell(built_in_cell()), "table").items()))
    assert root == "world"
    assert pose[:3] == pytest.approx(np.column_stack([np.eye(3), [0, 0, -0.8]]))


@pytest.mark.parametrize("by_file", [False, True])
def test_rviz_looks_at_the_cell_in_its_world_frame(launch, tmp_path, by_file):
    cell, _ = ros_sliders.write(tmp_path)
    cell.write_text(cell.read_text().replace("0.5\n", "5.5\n").replace("-5.5\n", "4.5\n"))
    (tmp_path / "own.yaml").write_text("/cell/sequencer: {ros__parameters: {world_frame: hall}}")
    programs = launch(cell=cell, **{"params_file": tmp_path / "own.yaml"} if by_file else {"world_frame": "hall"})
    manager = yaml.safe_load(Path(programs["rviz2"].arguments[1]).read_text())["Visualization Manager"]

    assert manager["Global Options"]["Fixed Frame"] == parameters_of(programs["sequencer"])["world_frame"] == "hall"
    assert manager["Views"]["Current"]["Focal Point"]["X"] == pytest.approx(5)


def test_parameters_are_written_as_ros_can_read_them(tmp_path):
    path = write_parameters(tmp_path / "p.yaml", {"a": {"mixed": [1, 0.5], "none": None, "empty": [], "text": "1e3"}})
    assert read_parameters(path, "any") == {"a.mixed": [1.0, 0.5], "a.text": "1e3"}
    assert '"1e3"' in path.read_text()


def test_the_installed_program_hands_a_refusal_to_the_launch_file(tmp_path):
    words = [command("launch_setup")[0], json.dumps(DEFAULTS | {"params_file": "missing.yaml"}), tmp_path]
    assert json.loads(subprocess.check_output(words))["refusal"].startswith("params_file: there is no ")
