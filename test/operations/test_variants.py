"""Variants keep to their joints' ranges, between knots and when they are wound."""

from dataclasses import replace

import numpy as np
import pytest

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._kinematics.forward import frames
from multi_robot_sequencer._operations.actions import _hold_to_limits
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.refusal import Refusal
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._search.baseline import first_assignments


def test_a_cubic_that_swings_past_a_joint_limit_is_refused(box2):
    arm = next(iter(box2.cell.arms.values()))
    knots = np.array([[0.0, *arm.home, *np.full(arm.dof, 0.1)], [1.0, *arm.home, *np.zeros(arm.dof)]])
    _hold_to_limits(arm, knots)
    with pytest.raises(Refusal, match="LIMITS"):
        _hold_to_limits(replace(arm, upper=arm.home), knots)


def test_a_wound_variant_moves_the_links_just_as_a_built_one_does_and_within_the_limits(box2):
    library = VariantLibrary(PlanningContext(box2), np.random.default_rng(0))
    assignments, seen = first_assignments(library, Budget()), 0
    for assignment in assignments:
        arm = library.context.arms[assignment.arm]
        for variants in assignment.variants:
            paths = {variant: variant.knots[:, 1 : 1 + arm.dof] for variant in variants}
            built = [frames(arm, path) for variant, path in paths.items() if not variant.wound]
            for variant in (variant for variant in variants if variant.wound):
                path, seen = paths[variant], seen + 1
                assert ((arm.lower < path) & (path < arm.upper)).all()
                assert np.array([variant.start.q, variant.end.q]) == pytest.approx(path[[0, -1]])
                poses = frames(arm, path)
                assert any(other.shape == poses.shape and np.allclose(other, poses) for other in built)
    assert seen > 10
