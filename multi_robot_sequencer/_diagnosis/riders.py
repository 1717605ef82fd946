"""Parts that lie on a robot's own hand, such as a turntable's plate, as it moves without having attached them."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from .._checking import Mirror
from .._checking.holding import Holding
from .._checking.support import Lying, Posed
from .._kinematics.playback import body_poses
from .._model.cell import Arm
from .._model.plan import Plan
from .._model.task import Problem

_BENEATH = 0.002
"""Metres by which a body's lowest point may be above that of a part which it bears."""


def riders(problem: Problem, plan: Plan) -> list[str]:
    """For a valid plan: a message for each such part. The plan takes it to stay, where it would really come along."""
    holding, messages = Holding(problem, plan, []), {}
    lying = Lying(problem, holding.history)
    with ExitStack() as stack:
        supports = None
        for arm in problem.cell.arms.values() if problem.task.parts else ():
            for time, lower in _hand_as_it_sets_off(problem, plan, holding, arm):
                for upper in (part for part in lying.near(lower, time) if lower.box[0][2] < part.box[0][2] + _BENEATH):
                    supports = supports or stack.enter_context(Mirror(problem)).supports
                    if supports.lies_on(upper, lower) and supports.loses_support(upper, lower, lying.at(time), False):
                        messages[upper.body.name] = (
                            f"{problem.task.source}: {upper.body.name} lies on {lower.body.name} as {arm.name} sets "
                            f"off at {time:.2f} s, and the plan takes it to stay behind; have {arm.name} attach it "
                            "before it moves, and detach it only at home"
                        )
    return list(messages.values())


def _hand_as_it_sets_off(problem: Problem, plan: Plan, holding: Holding, arm: Arm) -> Iterator[tuple[float, Posed]]:
    """Each body of the hand, when the arm first moves, and when it moves after a detach."""
    since = [0.0, *(event.time for event in plan.events if event.type == "detach" and event.robot == arm.name)]
    stands = holding.stands(arm.name)
    times = sorted({time for start in since if (time := stands.first_motion(start, np.inf)) is not None})
    poses = body_poses(problem, plan, times) if times else {}
    hand = [link.body for link in arm.links if arm.in_hand(link)]
    hand += [tool.body for tool in arm.tools.values() if tool.stand is None]
    return ((time, Posed(body, poses[body.name][k])) for k, time in enumerate(times) for body in hand)
