"""Shapes as RViz wants them."""

from dataclasses import replace
from itertools import combinations, pairwise
from urllib.parse import unquote

import numpy as np
import pytest
import ros_support  # noqa: F401
import trimesh
from scipy.spatial.transform import Rotation

# isort: split
from visualization_msgs.msg import Marker

from multi_robot_sequencer._model.geometry import Body, Mesh, Shape
from multi_robot_sequencer._model.task import Task
from multi_robot_sequencer._ros._preview.markers import Finish, fixture_pieces, moving_pieces
from multi_robot_sequencer._ros._preview.tool_paths import _thinned
from multi_robot_sequencer._ros.messages import pose_matrix, poses


def marker_of(problem, shape):
    task = Task(parts={"part": Body("part", (shape,))})
    return next(piece.marker for piece in moving_pieces(replace(problem, task=task), Finish()) if piece.body == "part")


def mesh_shape(source):
    return Shape("mesh", mesh=Mesh(source.vertices, source.faces, closed=True))


@pytest.mark.parametrize(
    ("shape", "kind", "scale"),
    [
        (Shape("box", (1, 2, 3)), Marker.CUBE, (1, 2, 3)),
        (Shape("cylinder", (1, 3)), Marker.CYLINDER, (2, 2, 3)),
        (Shape("sphere", (2,)), Marker.SPHERE, (4, 4, 4)),
    ],
)
def test_a_primitive_is_scaled_by_its_full_extents(box2, shape, kind, scale):
    marker = marker_of(box2, shape)
    assert (marker.type, (marker.scale.x, marker.scale.y, marker.scale.z)) == (kind, scale)


def test_a_small_mesh_is_sent_and_a_large_one_goes_by_file(box2):
    cube, ball = trimesh.creation.box(), trimesh.creation.icosphere(radius=0.1)
    sent, filed = marker_of(box2, mesh_shape(cube)), marker_of(box2, mesh_shape(ball))

    assert sent.type == Marker.TRIANGLE_LIST
    assert [[p.x, p.y, p.z] for p in sent.points] == cube.triangles.reshape(-1, 3).tolist()
    assert (filed.type, filed.points) == (Marker.MESH_RESOURCE, [])
    read = trimesh.load_mesh(unquote(filed.mesh_resource.removeprefix("file://")))
    assert read.triangles == pytest.approx(ball.triangles, abs=1e-7)


def test_many_small_meshes_go_by_file_too(box2):
    parts = {f"part{k}": Body(f"part{k}", (mesh_shape(trimesh.creation.box()),)) for k in range(200)}
    assert not any(piece.marker.points for piece in moving_pieces(replace(box2, task=Task(parts=parts)), Finish()))


def test_every_fixture_has_a_colour_of_its_own(box2):
    colours = {piece.body: piece.marker.color for piece in fixture_pieces(box2)}
    assert colours.keys() == box2.cell.fixtures.keys()
    for one, other in combinations(colours.values(), 2):
        assert max(abs(one.r - other.r), abs(one.g - other.g), abs(one.b - other.b)) > 0.1


def test_a_tool_path_keeps_its_corners_and_drops_the_rest():
    corners = np.array([[0, 0, 0], [1, 0, 0], [0.5, 0, 0], [0.5, 1, 0], [0, 0, 0]])
    points = np.vstack([np.linspace(start, end, 50) for start, end in pairwise(corners)])
    assert _thinned(points) == pytest.approx(corners)


def test_a_pose_comes_back_from_its_message_half_turns_included():
    matrices = np.tile(np.eye(4), (104, 1, 1))
    matrices[:100, :3, :3] = Rotation.random(100, 0).as_matrix()
    matrices[100:103, :3, :3] = Rotation.from_rotvec(np.pi * np.eye(3)).as_matrix()
    assert np.array([pose_matrix(pose) for pose in poses(matrices)]) == pytest.approx(matrices, abs=1e-12)
