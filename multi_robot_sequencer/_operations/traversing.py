"""The limits that an arm with a load keeps on a traverse, and the timing of a polyline within them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._collision.scene import Held
from .._compiled.records import Table, new_record
from .._kinematics.chain import ChainJoint, chain_of
from .._kinematics.forward import flange
from .._model.cell import NEAR_AN_END, Arm, jerk_limits
from .._model.geometry import Array
from .._model.task import Problem
from .._trajectory.process import HandLimits, keeps_limits, levelled, traverse_knots


@dataclass(frozen=True, eq=False)
class TraverseLimits:
    arm: Arm
    chain: Table[ChainJoint]
    hand: HandLimits
    jerk: Array
    tilted: str | None
    """The part in the hand with the least `tilt`, if any has one."""

    @cached_property
    def unconstrained(self) -> bool:
        """Whether the joints' velocity and acceleration, and the usual margins, are all that there is to keep."""
        return self.arm.jerk is None and not (self.arm.tool_speed or self.tilted or self.hand.near_an_end)

    def knots(self, points: Array, rounding: float = 1.0) -> Array:
        """Along a polyline; see `blend_into`. They keep all limits but the tilt."""
        limits = self.arm.velocity, self.arm.acceleration, self.jerk
        return traverse_knots(self.chain, self.hand, limits, points, float(rounding))

    def allow(self, knots: Array) -> bool:
        """Whether knots that were timed in any way keep the limits on jerk, tool speed and tilt."""
        return self.unconstrained or keeps_limits(self.chain, self.hand, self.jerk, np.ascontiguousarray(knots))

    def levelled(self, points: Array) -> Array:
        """A polyline whose inner points are turned so as to keep the tilt, as far as the position limits allow."""
        return np.clip(levelled(self.chain, self.hand, points), self.arm.lower, self.arm.upper)

    def tilt_at(self, q: Array) -> float:
        up = (flange(self.arm, q)[:3, :3] @ self.arm.flange_offset[:3, :3].T) @ self.hand.up
        return math.acos(np.clip(up[2], -1, 1))


def traverse_limits(arm: Arm, problem: Problem, held: Held, body_names: list[str]) -> TraverseLimits:
    """Several parts with a `tilt` share one cone, which lies within those of all."""
    task = problem.task
    names = [body_names[body] for body in held["body"]]
    tcp = next((tool.tcp for tool in arm.tools.values() if tool.body.name in names), np.eye(4))
    ups = {
        name: task.parts[name].pose[2, :3] @ pose[:9].reshape(3, 3)
        for name, pose in zip(names, held["pose"], strict=True)
        if name in task.tilts
    }
    tilted = min(ups, key=task.tilts.__getitem__, default=None)
    up = ups[tilted] if tilted else np.array([0.0, 0.0, 1.0])
    cones = [task.tilts[name] - math.atan2(np.linalg.norm(np.cross(own, up)), own @ up) for name, own in ups.items()]
    hand = new_record(
        HandLimits,
        flange_frame=arm.flange_frame,
        flange=arm.flange_offset[:3, 3],
        tcp=(arm.flange_offset @ tcp)[:3, 3],
        tool_speed=arm.tool_speed or np.inf,
        up=up,
        tilt=min([*cones, math.pi]),
        near_an_end=NEAR_AN_END * (problem.cell.padding or 0.0),
    )
    return TraverseLimits(arm, chain_of(arm), hand, jerk_limits(arm), tilted)
