"""Where each arm's controller and joint states are to be found. Names are resolved."""

import re
from collections.abc import Callable, Mapping, Sequence

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from .._files.findings import unknown
from .._model.cell import Cell
from .._model.errors import InputError
from .runtime import declare

_MODES = ("auto", "topic", "action", "one_at_a_time")


def _per_arm(
    node: Node, cell: Cell, name: str, default: Callable[[str], str], about: str, choices: Sequence[str] = ()
) -> dict[str, str]:
    """The parameters NAME.ARM. `about` has a place for the arm's name."""
    for arm in node.get_parameters_by_prefix(name).keys() - cell.arms.keys():
        raise InputError(f"parameter {name}.{arm}: {unknown('arm', arm, cell.arms)}")
    return {arm: declare(node, f"{name}.{arm}", default(arm), about.format(arm), choices) for arm in cell.arms}


def controller_name(arm: str) -> str:
    return re.sub(r"^(?=\d)", "arm_", re.sub(r"[^A-Za-z0-9]+", "_", f"{arm}_controller"))


def controller_topics(node: Node, cell: Cell) -> dict[str, str]:
    """The topic on which each arm's controller takes trajectories."""
    about = "Where the controller of arm '{}' listens."
    return _names(node, cell, "controller_topics", lambda arm: f"{controller_name(arm)}/joint_trajectory", about)


def controller_actions(node: Node, cell: Cell, topics: Mapping[str, str]) -> dict[str, str]:
    about = "The FollowJointTrajectory action of arm '{}'."
    return _names(node, cell, "controller_actions", lambda arm: beside(topics[arm], "follow_joint_trajectory"), about)


def controller_modes(node: Node, cell: Cell) -> dict[str, str]:
    return _per_arm(node, cell, "controller_modes", lambda _: "auto", "How arm '{}' is commanded.", _MODES)


def joint_state_topics(node: Node, cell: Cell, topics: Mapping[str, str]) -> dict[str, str]:
    """By default in the namespace of the arm's controller, where its joint_state_broadcaster publishes."""

    def default(arm: str) -> str:
        return beside(topics[arm].rpartition("/")[0], "joint_states")

    return _names(node, cell, "joint_state_topics", default, "The joint states of arm '{}'.", shared=True)


def beside(name: str, other: str) -> str:
    return f"{name.rpartition('/')[0]}/{other}"


def _names(
    node: Node, cell: Cell, name: str, default: Callable[[str], str], about: str, shared: bool = False
) -> dict[str, str]:
    resolved: dict[str, str] = {}
    for arm, given in _per_arm(node, cell, name, default, about).items():
        try:
            topic = node.resolve_topic_name(given)
        except (InvalidTopicNameException, RuntimeError, ValueError):
            raise InputError(f"parameter {name}.{arm}: {given!r} is not a valid topic name") from None
        # Topics such as /left_command and /right_command have one default action between them, which nothing serves.
        if topic in resolved.values() and not shared and (name == "controller_topics" or given != default(arm)):
            raise InputError(f"parameter {name}.{arm}: {topic} is another arm's topic already")
        resolved[arm] = topic
    return resolved
