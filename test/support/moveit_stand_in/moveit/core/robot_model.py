from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class JointModelGroup:
    name: str
    active_joint_model_names: list


class RobotModel:
    """As MoveItPy makes it. Only revolute and fixed joints, and groups that are chains, are read."""

    def __init__(self, parameters):
        self._parameters = parameters
        joints = ElementTree.fromstring(parameters["robot_description"]).findall("joint")
        self._above = {joint.find("child").get("link"): _joint(joint) for joint in joints}
        self._groups = {}
        for group in ElementTree.fromstring(parameters["robot_description_semantic"]).findall("group"):
            chains = [self._chain(chain.get("tip_link")) for chain in group.findall("chain")]
            names = [name for chain in chains for name, _, _, axis in chain if axis is not None]
            self._groups[group.get("name")] = JointModelGroup(group.get("name"), names)

    @property
    def joint_model_group_names(self):
        return sorted(self._groups)

    def has_joint_model_group(self, joint_model_group_name):
        return joint_model_group_name in self._groups

    def get_joint_model_group(self, joint_model_group_name):
        return self._groups.get(joint_model_group_name)

    def _chain(self, link):
        return [*self._chain(self._above[link][1]), self._above[link]] if link in self._above else []


def _joint(element):
    def numbers(tag, attribute, default):
        return np.array(
            element.find(tag).get(attribute, default).split() if element.find(tag) is not None else default.split(),
            float,
        )

    origin = np.eye(4)
    origin[:3, 3] = numbers("origin", "xyz", "0 0 0")
    origin[:3, :3] = Rotation.from_euler("xyz", numbers("origin", "rpy", "0 0 0")).as_matrix()
    axis = None if element.get("type") == "fixed" else numbers("axis", "xyz", "1 0 0")
    return element.get("name"), element.find("parent").get("link"), origin, axis
