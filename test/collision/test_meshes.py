"""Meshes that lie flush or within a hair of each other, as the kernel and the checker see them.

A gantry carries one shape as its tool, and slides it along x past another, which is a fixture.
"""

import threading
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from coordination_support import gantries

from multi_robot_sequencer._checking import Mirror
from multi_robot_sequencer._collision.alone import NO_BODY, first_contact
from multi_robot_sequencer._collision.halting import Halted, haltably, watched
from multi_robot_sequencer._collision.solids import ANY_STEPS
from multi_robot_sequencer._collision.world import World
from multi_robot_sequencer._model.cell import Tool
from multi_robot_sequencer._model.geometry import Body, Mesh, Shape
from multi_robot_sequencer._model.plan import Plan
from multi_robot_sequencer._trajectory.knots import trajectory_of
from multi_robot_sequencer._trajectory.polyline import blended

BELOW = np.array([0, 0, -0.5])


def shape_of(surface, y=0.0):
    """In single precision, as an STL file has it."""
    vertices = (np.array(surface.vertices) + BELOW + (0, y, 0)).astype(np.float32).astype(float)
    return Shape("mesh", (), np.eye(4), Mesh(vertices, np.array(surface.faces), bool(surface.is_watertight)))


def brick(y):
    return shape_of(trimesh.creation.box((0.1, 0.04, 0.04)), y)


def box(y):
    return Shape("box", (0.1, 0.04, 0.04), trimesh.transformations.translation_matrix(np.add(BELOW, (0, y, 0))))


def altered(shape, faces, closed):
    return replace(shape, mesh=Mesh(shape.mesh.vertices, np.ascontiguousarray(faces(shape.mesh.faces)), closed))


def tube(inner, outer, sections):
    along_x = trimesh.transformations.rotation_matrix(np.pi / 2, (0, 1, 0))
    return shape_of(trimesh.creation.annulus(inner, outer, 0.04, sections=sections, transform=along_x))


def splined(inner, outer, teeth_on):
    """A tube with teeth on its "inner" or "outer" wall, so that neither of two that mate is convex."""
    shape = tube(inner, outer, 96)
    vertices = shape.mesh.vertices - BELOW
    radii = np.hypot(vertices[:, 1], vertices[:, 2])
    toothed = np.isclose(radii, inner if teeth_on == "inner" else outer)
    vertices[toothed, 1:] *= 1 + 0.08 * np.cos(8 * np.arctan2(vertices[toothed, 1], vertices[toothed, 2]))[:, None]
    return replace(shape, mesh=replace(shape.mesh, vertices=vertices + BELOW))


FLUSH = {
    "bricks": lambda: (brick(0), brick(0.04)),
    "a brick and a box": lambda: (brick(0), box(0.04)),
    "a box and a brick": lambda: (box(0), brick(0.04)),
    "inside out": lambda: (altered(brick(0), np.fliplr, True), altered(brick(0.04), np.fliplr, True)),
    "with holes": lambda: (altered(brick(0), lambda f: f[1:], False), altered(brick(0.04), lambda f: f[1:], False)),
    "a square peg in its hole": lambda: (tube(0.01, 0.02, 4), tube(0.02, 0.04, 4)),
    "a bush in its bore": lambda: (tube(0.01, 0.02, 48), tube(0.02, 0.04, 48)),
    "splines": lambda: (splined(0.01, 0.02, "outer"), splined(0.02, 0.04, "inner")),
}


class Slide:
    def __init__(self, folder, carried, fixed, y=0.0, speed=1.0):
        problem = gantries(folder, {"a": (-1.0, 0.0)}, []).problem
        arm = replace(problem.cell.arms["a"], tools={"t": Tool("t", Body("a/t", (carried,)))}, mounted="t")
        cell = replace(problem.cell, arms={"a": arm}, fixtures={"fixed": Body("fixed", (fixed,))})
        self.problem = replace(problem, cell=cell)
        self.world = World(self.problem, ())
        self.knots = blended(np.array([[-0.15, y, 0], [0.0, y, 0]]), speed * arm.velocity, arm.acceleration, 1.0)

    def contact(self, scene):
        held = self.world.held(0, [("a/t", np.eye(4), -np.inf, np.inf)])
        return first_contact(scene, 0, self.knots, held, self.world.fixed_flags(), False)

    def kernel_clears(self):
        return self.contact(self.world.scene).time < 0

    def checker_clears(self):
        with Mirror(self.problem) as mirror:
            return not mirror.plan_faults(Plan(0.0, 0.0, (), (), {"a": trajectory_of(self.knots)}, {}), [])

    def steps(self):
        scene, watches = watched(self.world.scene)
        assert self.contact(scene).time < 0
        return ANY_STEPS - watches[0].steps_left


@pytest.mark.parametrize("kind", FLUSH)
def test_shapes_may_slide_flush_but_not_overlap(tmp_path, kind):
    flush = Slide(tmp_path, *FLUSH[kind]())
    assert flush.kernel_clears()
    assert flush.checker_clears()
    pressed = Slide(tmp_path, *FLUSH[kind](), y=0.0006)
    assert not pressed.kernel_clears()
    assert not pressed.checker_clears()


def test_a_sheet_is_no_thicker_for_having_a_core(tmp_path):
    corners = [(-0.1, 0, -0.1), (0.1, 0, -0.1), (0, 0, 0.1)]
    for faces in ([(0, 1, 2)], [(0, 2, 1)]):
        sheet = shape_of(trimesh.Trimesh(corners, faces), 0.02)
        carried = altered(shape_of(trimesh.Trimesh(corners, faces), 0.02 - 0.00005), np.fliplr, False)
        assert Slide(tmp_path, carried, sheet).checker_clears()


@pytest.mark.parametrize(("speed", "most"), [(1.0, 5), (0.001, 12)])
def test_the_work_in_a_bore_grows_more_slowly_than_the_triangles_and_the_time(tmp_path, speed, most):
    coarse = Slide(tmp_path, tube(0.01, 0.0195, 90), tube(0.02, 0.04, 90)).steps()
    fine = Slide(tmp_path, tube(0.01, 0.0195, 1440), tube(0.02, 0.04, 1440), speed=speed).steps()
    assert coarse < 50_000
    assert fine < most * coarse


def test_a_query_that_runs_out_of_steps_does_not_say_clear(tmp_path):
    slide = Slide(tmp_path, *FLUSH["a bush in its bore"]())
    contact = slide.contact(watched(slide.world.scene, slide.steps() // 2)[0])
    assert contact.time >= 0
    assert contact.body == contact.other_body == NO_BODY


def test_a_long_query_is_halted_from_the_calling_thread_or_else_answered(tmp_path, monkeypatch):
    monkeypatch.setattr("multi_robot_sequencer._collision.halting._STEPS_IN_PLACE", 10)
    slide = Slide(tmp_path, *FLUSH["a bush in its bore"]())
    assert haltably(slide.contact, slide.world.scene, lambda: False).time < 0
    askers = []

    def until_halted(scene):
        while (contact := slide.contact(scene)).time < 0:
            pass
        return contact

    with pytest.raises(Halted):
        haltably(until_halted, slide.world.scene, lambda: askers.append(threading.current_thread()) or len(askers) > 1)
    assert set(askers) == {threading.current_thread()}
