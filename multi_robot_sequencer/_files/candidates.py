"""Which arms can take a step, as far as the files alone tell."""

import numpy as np

from .._model.cell import Arm
from .._model.task import FingerMove, JointMove
from . import units
from .actions import Located
from .arms import joint_misfit
from .document import Entry
from .findings import quoted
from .fingers import finger_misfit
from .outline import Outline


def able_arms(step: Entry, actions: Located, outline: Outline) -> tuple[str, ...]:
    """Those that the step allows, that can use its tool, and that its joints and fingers suit. None is a problem."""
    if not outline.readable:
        return ()
    named = [entry.value for entry in step.each("robot") if entry.among("robot", outline.arms)]
    allowed = list(dict.fromkeys(named if "robot" in step else outline.arms))
    tool = step.get("tool")
    known_tools = dict.fromkeys(name for names in outline.tools.values() for name in names)
    if tool and len(outline.tools) == len(outline.arms) and not tool.among("tool", known_tools):
        return ()
    objections = {name: _objection(arm, tool, actions) for name in allowed if (arm := outline.arms[name])}
    able = tuple(name for name in allowed if not objections.get(name))
    if able:
        for entry, action in actions:
            if isinstance(action, JointMove):
                units.check_angles(entry["joints"], certain=False)
                for arm in filter(None, map(outline.arms.get, able)):  # Takes in a value a hair past its limit.
                    np.clip(action.joints, arm.lower, arm.upper, out=action.joints)
    else:
        for entry, message in filter(None, objections.values()):
            entry.problem(message)
    return able


def _objection(arm: Arm, tool: Entry | None, actions: Located) -> tuple[Entry, str] | None:
    if tool and tool.value != arm.mounted:
        if tool.value not in arm.tools:
            return tool, f"the arm {quoted(arm.name)} has no tool {quoted(tool.value)}"
        if arm.mounted and arm.mounted in arm.tools and arm.tools[arm.mounted].stand is None:
            return tool, f"the arm {quoted(arm.name)} cannot change tools: {quoted(arm.mounted)} has no stand"
    for entry, action in actions:
        if isinstance(action, JointMove) and (misfit := joint_misfit(arm, action.joints)):
            return entry["joints"], misfit
        if isinstance(action, FingerMove) and (objection := finger_misfit(arm, entry, action.positions)):
            return objection
    return None
