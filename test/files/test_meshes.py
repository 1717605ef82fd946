"""Meshes, written by another library and read back with their scales and units."""

import os

import numpy as np
import pytest
import trimesh

from multi_robot_sequencer._files import limits

BRICK = trimesh.creation.box([1, 2, 3]).apply_translation([1, 0, 0])
DAE = """\
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
  <asset><unit meter="0.01" name="centimetre"/><up_axis>Y_UP</up_axis></asset>
  <library_geometries><geometry id="g"><mesh>
    <source id="p"><float_array id="a" count="9">0 0 0 10 0 0 0 20 0</float_array>
      <technique_common><accessor source="#a" count="3" stride="3">
        <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
      </accessor></technique_common></source>
    <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
    <triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
  </mesh></geometry></library_geometries>
  <library_visual_scenes><visual_scene id="s">
    <node><translate>0 0 5</translate><instance_geometry url="#g"/></node>
    <node><scale>2 2 2</scale><instance_geometry url="#g"/></node>
  </visual_scene></library_visual_scenes>
  <scene><instance_visual_scene url="#s"/></scene>
</COLLADA>"""


def with_mesh(folder, name, content, scale="1"):
    return folder.write(name, content).edit("cell.yaml", "box: [1, 1, 0.1]", f"mesh: {name}, scale: {scale}")


def table(folder):
    mesh = folder.load().cell.fixtures["table"].shapes[0].mesh
    return mesh.closed, trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


@pytest.mark.parametrize(
    ("name", "kind"), [("a.stl", "stl"), ("A.STL", "stl_ascii"), ("a.obj", "obj"), ("a.dae", "dae")]
)
def test_a_closed_mesh_is_scaled_and_stays_right_side_out_in_a_mirror(folder, name, kind):
    closed, mesh = table(with_mesh(folder, name, BRICK.export(file_type=kind), "[-0.1, 0.2, 0.5]"))
    assert closed
    np.testing.assert_allclose(mesh.bounds, [[-0.15, -0.2, -0.75], [-0.05, 0.2, 0.75]])
    assert mesh.volume == pytest.approx(0.06)


def test_a_binary_stl_may_start_with_the_word_solid(folder):
    assert table(with_mesh(folder, "a.stl", b"solid" + BRICK.export(file_type="stl")[5:]))[1].volume == pytest.approx(6)


def test_a_dae_has_its_unit_and_its_nodes_transforms_applied(folder):
    closed, mesh = table(with_mesh(folder, "a.dae", DAE))
    assert not closed
    np.testing.assert_allclose(mesh.bounds, [[0, 0, 0], [0.2, 0.4, 0.05]], atol=1e-7)
    assert mesh.area == pytest.approx(0.05)


def test_a_dae_keeps_geometry_whose_material_is_missing(folder):
    material = '<technique_common><instance_material symbol="m" target="#gone"/></technique_common>'
    text = DAE.replace('url="#g"/>', f'url="#g"><bind_material>{material}</bind_material></instance_geometry>', 1)
    assert table(with_mesh(folder, "a.dae", text))[1].area == pytest.approx(0.05)


def test_a_concave_face_keeps_its_notch(folder):
    corners = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    text = "".join(f"v {x} {y} 0\r\n" for x, y in corners) + "f -6/1/1 -5//1 -4 -3 -2 -1\r\n"
    assert table(with_mesh(folder, "a.obj", text))[1].area == pytest.approx(3)


def test_a_urdf_mesh_takes_its_scale(folder):
    folder.write("meshes/a.stl", BRICK.export(file_type="stl"))
    folder.edit("arm.urdf", '<box size="0.1 0.1 0.1"/>', '<mesh filename="meshes/a.stl" scale="0.1 0.01 0.1"/>')
    [shape] = folder.load().cell.arms["left"].links[1].body.shapes
    np.testing.assert_allclose(shape.bounds()[1], [0.15, 0.01, 0.15])


def test_a_mesh_in_millimetres_is_warned_of(folder):
    with_mesh(folder, "a.stl", BRICK.copy().apply_scale(100).export(file_type="stl"))
    assert "300 m across, which looks like millimetres; if so, give it a scale of 0.001" in folder.doubt()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", BRICK.export(file_type="stl")[:-30], "cut short"),
        ("a.stl", BRICK.export(file_type="stl_ascii")[:-300], "cut short"),
        ("a.stl", BRICK.export(file_type="stl_ascii").replace("vertex", "", 1), "damaged"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        ("a.obj", "v 0 0 0\nf 1 2 3\n", "a face names a vertex that is not there"),
        ("a.obj", "v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "not a finite number"),
        ("a.obj", "# nothing\n", "holds no triangles"),
        ("a.dae", DAE[:400], "cannot be read as DAE"),
        ("a.dae", DAE.replace('url="#g"', 'url="#gone"', 1), "cannot be read as DAE"),
        ("a.dae", '<!DOCTYPE a [<!ENTITY b "c">]>' + DAE, "entities are not supported"),
        ("a.step", "ISO-10303-21;", "use one of .stl, .obj, .dae"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_damaged_mesh_is_refused(folder, name, content, cause):
    assert cause in with_mesh(folder, name, content).problem()


@pytest.mark.parametrize("kind", ["stl", "obj", "dae"])
def test_a_mesh_past_the_triangle_limit_is_refused(folder, monkeypatch, kind):
    monkeypatch.setattr(limits, "MESH_TRIANGLES", 11)
    assert "more than the limit of 11" in with_mesh(folder, f"a.{kind}", BRICK.export(file_type=kind)).problem()


def test_a_mesh_past_the_size_limit_is_refused(folder):
    os.truncate(with_mesh(folder, "a.stl", "").path / "a.stl", limits.MESH_BYTES + 1)
    assert "larger than the limit of 256 MB" in folder.problem()
