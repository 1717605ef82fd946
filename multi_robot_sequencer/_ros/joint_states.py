"""The arms' joint states, from whichever topics carry them."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from .._execution.readings import Reading, Readings
from .._model.cell import Cell
from . import messages
from .runtime import now


class JointStates:
    """An arm is read from its own topic once that has named it, and until then from the node's `joint_states`."""

    def __init__(self, node: Node, cell: Cell, own_topics: Mapping[str, str]) -> None:
        self._node, self._cell, self._own_topics = node, cell, own_topics
        self._heard: set[str] = set()
        self.readings: Readings = {}
        any_publisher = QoSProfile(depth=len(cell.arms) + 4, reliability=ReliabilityPolicy.BEST_EFFORT)
        shared = node.resolve_topic_name("joint_states")
        for topic in {shared, *own_topics.values()}:
            owners = self._owners(topic)
            if topic == shared:
                counts = Counter(joint for arm in cell.arms.values() for joint in arm.joint_names)
                owners |= {j: name for name, arm in cell.arms.items() for j in arm.joint_names if counts[j] == 1}
            node.create_subscription(JointState, topic, partial(self._read, topic, owners), any_publisher)

    def ambiguity(self) -> str | None:
        """Which joints have one name on one topic."""
        arms = self._cell.arms.values()
        counts = Counter((self._own_topics[arm.name], joint) for arm in arms for joint in arm.joint_names)
        (_, joint), count = counts.most_common(1)[0]
        return f"joint_states cannot tell {count} joints '{joint}' apart; set `prefix`" if count > 1 else None

    def _owners(self, topic: str) -> dict[str, str]:
        arms = (arm for arm in self._cell.arms.values() if self._own_topics[arm.name] == topic)
        return {joint: arm.name for arm in arms for joint in arm.joint_names}

    def _read(self, topic: str, owners: Mapping[str, str], state: Any) -> None:
        stamp = messages.seconds(state.header.stamp) or now(self._node)
        velocities = state.velocity if len(state.velocity) == len(state.name) else [0.0] * len(state.name)
        fresh = {}
        for joint, position, velocity in zip(state.name, state.position, velocities, strict=False):
            if (arm := owners.get(joint)) is None:
                continue
            if self._own_topics[arm] == topic:
                self._heard.add(arm)
            elif arm in self._heard:
                continue
            fresh[arm, joint] = Reading(stamp, position, velocity)
        # Replaced whole, so that the goal's thread never sees half a message.
        self.readings = {**self.readings, **fresh}
