"""move_group's scene as an execution goes on."""

from dataclasses import replace

import moveit_messages
import pytest
import ros_errand
import ros_support  # noqa: F401
import trimesh

# isort: split
from move_group_stand_in import MoveGroup

from multi_robot_sequencer._model.geometry import Body, Mesh, Shape
from multi_robot_sequencer._ros.messages import pose_matrix
from multi_robot_sequencer._ros.moveit_scene import MoveItScene
from multi_robot_sequencer._ros.moveit_shapes import object_shapes
from multi_robot_sequencer._ros.moveit_updates import SceneUpdates
from multi_robot_sequencer._ros.outcome import Code, GoalError


class Bench:
    """MoveIt's root link lies 1 m below the cell's world, which it does not know."""

    def __init__(self, folder):
        self.problem, self.plan = ros_errand.errand(folder)
        self.move_group, self.status, self.warnings = MoveGroup({"root", "a_carriage"}), None, []
        self.updates = SceneUpdates(lambda diff: self.move_group.apply(diff), lambda: self.status)
        self.begin(self.problem)

    def scene(self):
        return MoveItScene(self.move_group.scene(), fixed_links={"root": ros_errand.at(z=-1)})

    def begin(self, problem):
        self.problem, self.plan = problem, replace(self.plan)
        self.updates.start_from(self.scene())

    def run_to(self, moment):
        """Where the objects lie in the world, and where those that are attached lie on their link."""
        self.status = ros_errand.status(self.problem, self.plan, moment)
        self.updates.settle(lambda: False, self.warnings.append)
        carried = {name: each.object for name, each in self.move_group.attached.items()}
        return tuple(
            {name: pose_matrix(thing.pose)[:3, 3].round(6).tolist() for name, thing in things.items()}
            for things in (self.move_group.world, carried)
        )


@pytest.fixture
def bench(tmp_path, monkeypatch):
    moveit_messages.install(monkeypatch)
    return Bench(tmp_path)


def test_parts_and_tools_are_attached_and_put_down_where_the_plan_has_them(bench):
    assert bench.run_to(0.0) == ({"ball": [0, 0.2, 1], "a/hook": [-0.25, 0, 1]}, {})
    assert bench.run_to(0.6) == ({"ball": [0, 0.2, 1]}, {"a/hook": [0, 0, 0]})
    assert bench.run_to(1.1) == ({}, {"a/hook": [0, 0, 0], "ball": [0, 0.2, 0]})
    assert {(each.link_name, "a_carriage" in each.touch_links) for each in bench.move_group.attached.values()} == {
        ("a_carriage", True)
    }
    assert bench.run_to(3.0) == ({"ball": [-0.25, 0.2, 1], "a/hook": [-0.25, 0, 1]}, {})
    assert bench.warnings == []


@pytest.mark.parametrize(("moment", "left"), [(3.0, 0), (1.1, 2)])
def test_the_next_goal_starts_from_its_tasks_own_parts(bench, moment, left):
    bench.run_to(moment)
    warnings, cell = [], bench.problem.cell
    mirrored = bench.scene().mirrored(cell, {"ball"}, warnings.append)
    assert (mirrored.fixtures.keys(), mirrored.arms) == (cell.fixtures.keys(), cell.arms)
    assert ["an execution left" in text for text in warnings] == [True] * left

    bench.begin(ros_errand.with_part(bench.problem, "cube"))
    assert bench.run_to(0.0) == ({"cube": [0, 0.2, 1], "a/hook": [-0.25, 0, 1]}, {})
    assert bench.warnings == []


def test_the_parts_of_an_earlier_task_are_warned_of(bench):
    bench.run_to(3.0)
    warnings = []
    bench.scene().mirrored(bench.problem.cell, {"cube"}, warnings.append)
    assert warnings == ["planning scene: the parts ball of an earlier task are taken to have been cleared away"]


def test_shapes_come_back_from_the_scene_as_they_went_in(bench):
    cube = trimesh.creation.box()
    mesh = Shape("mesh", (), ros_errand.at(z=2), Mesh(cube.vertices, cube.faces, closed=True))
    shapes = (Shape("box", (1, 2, 3), ros_errand.at(x=1)), Shape("cylinder", (1, 3)), Shape("sphere", (2,)), mesh)
    bench.begin(replace(bench.problem, task=replace(bench.problem.task, parts={"all": Body("all", shapes)})))
    bench.run_to(0.0)
    back = object_shapes(bench.move_group.world["all"], ros_errand.at(), bench.problem.cell, pytest.fail)
    for one, other in zip(shapes, back, strict=True):
        assert (other.kind, other.size, other.bounds().tolist()) == (one.kind, one.size, one.bounds().tolist())
        assert other.pose == pytest.approx(one.pose)


def test_a_lost_update_is_warned_of_and_made_good_at_the_next_event(bench, monkeypatch):
    def silent(_):
        raise GoalError(Code.NOT_READY, "apply_planning_scene did not answer")

    with monkeypatch.context() as patch:
        patch.setattr(bench.move_group, "apply", silent)
        assert bench.run_to(0.0) == ({}, {})
    assert "did not answer" in bench.warnings[0]
    assert bench.run_to(0.6) == ({"ball": [0, 0.2, 1]}, {"a/hook": [0, 0, 0]})


def test_a_stopped_execution_that_goes_on_is_not_warned_of_its_own_load(bench):
    bench.run_to(1.1)
    cell = bench.problem.cell
    assert replace(bench.scene(), resumed=True).mirrored(cell, {"ball"}, pytest.fail).arms == cell.arms
