"""The bound for the problem holds for variants that nobody has built yet."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multi_robot_sequencer import load
from multi_robot_sequencer._bounds.bound import lower_bound
from multi_robot_sequencer._bounds.choices import built_choices
from multi_robot_sequencer._bounds.postures import all_choices
from multi_robot_sequencer._bounds.task_space import limits_of
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._model.cell import Cell, Joint
from multi_robot_sequencer._model.task import Move, Operation, Problem, Step, Task, Wait
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._operations.windings import add_windings

STARTER = share_folder() / "config" / "starter"


@pytest.fixture(scope="module")
def arms():
    """By what makes their postures few or endless."""
    plain = load(STARTER / "cell.yaml", STARTER / "task.yaml").cell.arms["left"]
    tool = plain.tools["suction"]
    tcp = tool.tcp.copy()
    tcp[0, 3] = 0.05
    rail = Joint(0, np.eye(4), np.array([0.0, 1.0, 0.0]), True, 0)
    on_rail = replace(
        plain,
        joint_names=("rail", *plain.joint_names),
        joints=(rail, *(replace(joint, parent=joint.parent + 1, leader=joint.leader + 1) for joint in plain.joints)),
        links=tuple(replace(link, frame=link.frame + 1) for link in plain.links),
        flange_frame=plain.flange_frame + 1,
        **{
            name: np.array([first, *getattr(plain, name)])
            for name, first in {"lower": -0.3, "upper": 0.3, "velocity": 1, "acceleration": 2, "home": 0}.items()
        },
    )
    return {"plain": plain, "off axis": replace(plain, tools={"suction": replace(tool, tcp=tcp)}), "rail": on_rail}


def random_problem(arm, spins, seed):
    """Three dips at places all round the arm, so that other branches and windings pay."""
    rng, steps = np.random.default_rng(seed), []
    for k in range(3):
        bearing, above = rng.uniform(-math.pi, math.pi), np.eye(4)
        above[:3, :3] = Rotation.from_euler(
            "xyz", [math.pi + rng.uniform(-0.4, 0.4), 0, rng.uniform(-3, 3)]
        ).as_matrix()
        above[:3, 3] = arm.base[:3, 3] + [0.45 * math.cos(bearing), 0.45 * math.sin(bearing), 0.25]
        below = above.copy()
        below[2, 3] -= 0.06
        actions = Move(above), Move(below, 0.3), Wait(0.1), Move(above)
        steps.append(Step(f"s{k}", (Operation("dip", actions),), (arm.name,), "suction", spins))
    return Problem(Cell({arm.name: arm}), Task(tuple(steps)))


def library_of(problem, quota, seed):
    library = VariantLibrary(PlanningContext(problem), np.random.default_rng(seed))
    if quota:
        assignments = [library.first_able(job, quota) for job in range(len(problem.task.steps))]
        add_windings(library, assignments, quota // 2, Budget())
    return library


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "spins", "tightness"),
    [
        ("plain", (0.0,), 0.9),
        ("plain", (0.0, 2.0), 0.9),
        ("plain", None, 0.9),
        ("off axis", (0.0, 2.0), 0.9),
        ("off axis", None, 0.3),
        ("rail", (0.0,), 0.3),
    ],
)
def test_with_nothing_built_it_lies_below_the_best_of_many_variants(arms, kind, spins, tightness, seed):
    problem = random_problem(arms[kind], spins, seed)
    bound = lower_bound(all_choices(library_of(problem, 0, seed), Budget()), Budget())
    # For one arm the bound over built variants is the best that they allow.
    best = lower_bound(built_choices(library_of(problem, 40, seed + 1)), Budget())
    assert tightness * best < bound <= best


def test_it_depends_on_neither_the_seed_nor_what_is_built(arms):
    problem = random_problem(arms["plain"], None, 0)
    found = [lower_bound(all_choices(library_of(problem, quota, quota), Budget()), Budget()) for quota in (0, 1, 20)]
    assert found == pytest.approx([found[0]] * 3, abs=1e-3)


@pytest.mark.parametrize("kind", ["plain", "rail"])
def test_no_flange_outruns_its_limit(arms, kind):
    arm, rng = arms[kind], np.random.default_rng(0)
    postures = rng.uniform(arm.lower, arm.upper, (5000, arm.dof))
    moved = postures + 1e-6 * arm.velocity * rng.choice([-1, 1], postures.shape)
    speeds = np.linalg.norm((flange(arm, moved) - flange(arm, postures))[:, :3, 3], axis=1) / 1e-6
    assert 0.5 < speeds.max() / limits_of(arm).velocity[-1] <= 1
