"""A MoveIt planning scene, mirrored into the sliders' cell and judged by what it does to a valid plan."""

from dataclasses import replace

import numpy as np
import pytest
import ros_sliders
import ros_support  # noqa: F401
import trimesh

# isort: split
from geometry_msgs.msg import Point, Pose, Quaternion, TransformStamped
from moveit_messages import msg
from shape_msgs.msg import Mesh, MeshTriangle, Plane, SolidPrimitive
from std_msgs.msg import Header

from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._files import load
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._ros.moveit_scene import MoveItScene

QUARTER_TURN = Quaternion(z=0.5**0.5, w=0.5**0.5)


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    return load(*ros_sliders.write(tmp_path_factory.mktemp("sliders")))


def at(x=0.0, y=0.0, z=0.0, **turn):
    return Pose(position=Point(x=float(x), y=float(y), z=float(z)), **turn)


def primitive(kind, *dimensions):
    return {"primitives": [SolidPrimitive(type=getattr(SolidPrimitive, kind), dimensions=dimensions)]}


def cube_mesh(size):
    cube = trimesh.creation.box([size] * 3)
    triangles = [MeshTriangle(vertex_indices=face) for face in cube.faces.tolist()]
    return {"meshes": [Mesh(vertices=[at(*vertex).position for vertex in cube.vertices], triangles=triangles)]}


def thing(pose, frame="world", name="thing", **shapes):
    return msg.CollisionObject(id=name, header=Header(frame_id=frame), pose=pose, **shapes)


def scene_of(*things, attached=()):
    scene = msg.PlanningScene()
    scene.world.collision_objects = list(things)
    scene.robot_state.attached_collision_objects = list(attached)
    return scene


def collisions(problem, scene, warn=pytest.fail, **options):
    cell = MoveItScene(scene, **options).mirrored(problem.cell, problem.task.parts, warn)
    return {frozenset(fault.bodies) for fault in verify(replace(problem, cell=cell), ros_sliders.close_plan())}


def pair(*names):
    return {frozenset(names)}


BOTH = pair("a/carriage", "thing") | pair("b/carriage", "thing")


@pytest.mark.parametrize(
    ("shapes", "half_height"),
    [
        (primitive("BOX", 0.1, 0.2, 0.3), 0.15),
        (primitive("SPHERE", 0.04), 0.04),
        (primitive("CYLINDER", 0.3, 0.02), 0.15),
        (cube_mesh(0.08), 0.04),
        ({"planes": [Plane(coef=[0.0, 0.0, 2.0, 0.2])]}, 0.1),
    ],
    ids=["box", "sphere", "cylinder", "mesh", "plane"],
)
def test_an_object_stands_in_the_way_with_its_true_size(problem, shapes, half_height):
    assert collisions(problem, scene_of(thing(at(z=0.05 + half_height + 0.003), **shapes))) == set()
    assert collisions(problem, scene_of(thing(at(z=0.05 + half_height - 0.003), **shapes))) == BOTH


def test_a_shapes_pose_is_frame_then_object_then_shape(problem):
    """b's base is at x = 0.5 and faces back."""
    ball = thing(
        at(x=0.1, orientation=QUARTER_TURN), "b_base", primitive_poses=[at(y=-0.6)], **primitive("SPHERE", 0.01)
    )
    body = MoveItScene(scene_of(ball)).mirrored(problem.cell, (), pytest.fail).fixtures["thing"]
    assert (body.pose @ body.shapes[0].pose)[:3, 3] == pytest.approx([-0.2, 0, 0])
    assert collisions(problem, scene_of(ball)) == pair("a/carriage", "thing")


def test_a_planning_frame_other_than_the_world_is_placed_by_the_scenes_transforms(problem):
    scene = scene_of(thing(at(), "root", **primitive("SPHERE", 0.01)))
    world_in_root = TransformStamped(header=Header(frame_id="world"), child_frame_id="root")
    world_in_root.transform.translation.z = 1.0
    scene.fixed_frame_transforms = [world_in_root]
    body = MoveItScene(scene).mirrored(problem.cell, (), pytest.fail).fixtures["thing"]
    assert body.pose[:3, 3] == pytest.approx([0, 0, -1])


def test_an_attached_object_moves_with_its_link(problem):
    def boom(length):
        shape = thing(at(y=length / 2), "a_carriage", "boom", **primitive("BOX", 0.02, length, 0.02))
        return [msg.AttachedCollisionObject(link_name="a_carriage", object=shape)]

    assert collisions(problem, scene_of(attached=boom(0.16))) == set()
    assert collisions(problem, scene_of(attached=boom(0.2))) == pair("a/boom", "ball")


def test_an_entry_allows_its_pair_and_overrides_a_default(problem):
    scene = scene_of(thing(at(), **primitive("SPHERE", 0.01)))
    matrix = scene.allowed_collision_matrix
    matrix.default_entry_names, matrix.default_entry_values = ["thing"], [True]
    assert collisions(problem, scene) == set()

    matrix.entry_names = ["a_carriage", "b_carriage", "thing"]
    allowed = np.zeros((3, 3), dtype=bool)
    allowed[0, 2] = allowed[2, 0] = True
    matrix.entry_values = [msg.AllowedCollisionEntry(enabled=row) for row in allowed.tolist()]
    assert collisions(problem, scene) == pair("b/carriage", "thing")


def test_an_octomap_is_refused_or_warned_of(problem):
    scene, warnings = scene_of(), []
    scene.world.octomap.octomap.data = [1, 2]
    with pytest.raises(InputError, match="octomap"):
        collisions(problem, scene)
    assert collisions(problem, scene, warnings.append, ignore_octomap=True) == set()
    assert "octomap is not mirrored" in warnings[0]


def test_what_is_mirrored_only_in_part_is_warned_of(problem):
    cone, twin = thing(at(z=1), **primitive("CONE", 0.1, 0.1)), thing(at(), name="ball", **primitive("SPHERE", 0.1))
    scene, warnings = scene_of(cone, twin), []
    scene.link_padding = [msg.LinkPadding(link_name="a_carriage", padding=0.01)]
    assert collisions(problem, scene, warnings.append) == set()
    assert all(word in text for word, text in zip(("padding", "cone", "'ball'"), warnings, strict=True))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (thing(at(), "camera", **primitive("SPHERE", 0.1)), "frame 'camera'"),
        (thing(at(), "a_carriage", **primitive("SPHERE", 0.1)), "frame 'a_carriage'"),
        (thing(at(), **primitive("PRISM", 0.1)), "not supported"),
        (thing(at(), **primitive("BOX", 0.1, 0.1)), "needs 3 dimensions"),
        (thing(at(x=np.nan), **primitive("SPHERE", 0.1)), "not finite"),
        (thing(at(), meshes=[Mesh()]), "no triangles"),
        (thing(at(), planes=[Plane()]), "no normal"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_mirrored_is_refused_by_name(problem, source, words):
    with pytest.raises(InputError, match=f"object 'thing': .*{words}"):
        collisions(problem, scene_of(source))
