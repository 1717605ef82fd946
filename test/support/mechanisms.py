"""Arms of many builds, with no shapes, and a plan for one of them."""

import json
import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from multi_robot_sequencer import load, plan
from multi_robot_sequencer._kinematics.forward import flange

X, Y, Z = "1 0 0", "0 1 0", "0 0 1"
DOWN, AHEAD = [math.pi, 0, 0], [0, math.pi / 2, 0]


def joint(axis, xyz="0 0 0", lower=-3.0, upper=None, rpy="0 0 0", kind="revolute", mimic=None):
    return axis, xyz, lower, -lower if upper is None else upper, rpy, kind, mimic


def fixed(xyz="0 0 0", rpy="0 0 0"):
    return joint(Z, xyz, rpy=rpy, kind="fixed")


def urdf(joints):
    text = '<robot name="arm"><link name="link0"/>'
    for k, (axis, xyz, lower, upper, rpy, kind, mimic) in enumerate(joints, 1):
        text += f'<link name="link{k}"/><joint name="joint{k}" type="{kind}"><origin xyz="{xyz}" rpy="{rpy}"/>'
        text += f'<parent link="link{k - 1}"/><child link="link{k}"/><axis xyz="{axis}"/>'
        text += f'<limit lower="{lower}" upper="{upper}" velocity="2.5" effort="1"/>'
        text += (f'<mimic joint="joint{mimic}" multiplier="-1"/>' if mimic else "") + "</joint>"
    return text + "</robot>"


@dataclass
class Mechanism:
    joints: list
    home: list

    def problem(self, folder, *operations, robot=None, cell=None, parts=None, **step):
        """One step, with a list of actions for each operation. The tool point is 0.1 m out from the flange."""
        (folder / "arm.urdf").write_text(urdf(self.joints))
        tool = {"tcp": {"xyz": [0, 0, 0.1]}, "shapes": [{"sphere": 0.002, "xyz": [0, 0, 0.098]}]}
        arm = {"urdf": "arm.urdf", "flange": f"link{len(self.joints)}", "home": self.home, "acceleration": 6}
        arm |= {"mounted": "tip", "tools": {"tip": tool}} | (robot or {})
        listed = [{"name": f"part{k}", "actions": actions} for k, actions in enumerate(operations)]
        task = {"steps": [{"name": "work", "tool": "tip", "operations": listed, **step}], "parts": parts or {}}
        (folder / "cell.json").write_text(json.dumps({"robots": {"a": arm}} | (cell or {})))
        (folder / "task.json").write_text(json.dumps(task))
        return load(folder / "cell.json", folder / "task.json")


def six_axes(roll=3.3, last=6.28, right_angle=math.pi / 2):
    """With the tool ahead at (0.6, 0, 0.9), the wrist is straight."""
    return [
        joint(Z),
        joint(Y, "0 0 0.4", -1.8, 2.2),
        joint(Y, "0 0 0.5", -2.8, 1.3),
        joint(X, "0.1 0 0", -roll),
        joint(Z, "0.32 0 0", -2.1, rpy=f"{-right_angle} 0 0"),
        joint(X, "0.08 0 0", -last, rpy=f"{right_angle} 0 0"),
        fixed(rpy=f"0 {right_angle} 0"),
    ]


READY = [0, -0.1, 0.3, 0, 1.3, 0]
SIX_AXES = Mechanism(six_axes(), READY)


def move(x, y, z, rpy=DOWN, **more):
    return {"move": {"xyz": [float(x), float(y), float(z)], "rpy": [float(angle) for angle in rpy], **more}}


def move_to(pose, **more):
    return {
        "move": {"xyz": pose[:3, 3].tolist(), "quat": Rotation.from_matrix(pose[:3, :3]).as_quat().tolist(), **more}
    }


def planned(problem, **options):
    """Soon, and checked as every plan is."""
    found = plan(problem, **{"iterations": 1, "workers": 1} | options)
    assert found.record["rejected_by_checker"] == 0
    return found


def tool_poses(problem, found, times):
    arm = problem.cell.arms["a"]
    return flange(arm, found.trajectories["a"].sample(times)) @ arm.tools["tip"].tcp


def tool_speeds(problem, found, start, end, count=400):
    times = np.linspace(start, end, count)
    return np.linalg.norm(np.diff(tool_poses(problem, found, times)[:, :3, 3], axis=0), axis=1) / np.diff(times)
