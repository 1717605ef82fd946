"""A slider and three buttons that float over the cell in RViz, and work the `Player`.

The package interactive_markers is not among the wheels that the node also runs on, so this serves its protocol itself.
"""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
)
from visualization_msgs.srv import GetInteractiveMarkers

from ..._model.geometry import Array
from .. import messages
from .markers import Colour, rgba, text
from .player import Player
from .stage import Stage

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_BUTTONS = {"slower": -0.6, "play / pause": 0.0, "faster": 0.6}
"""Places, in half lengths of the slider."""
_KNOB, _RAIL, _BUTTON, _WORDS = (0.45, 0.75, 1.0), (0.6, 0.6, 0.62), (0.3, 0.33, 0.4), (1.0, 1.0, 1.0)


class Controls:
    def __init__(self, node: Node, frame: str, stage: Stage, player: Player) -> None:
        self._header = Header(frame_id=frame)
        self._stage = stage
        self._player = player
        self._half = 0.6 * stage.radius
        self._unit = 0.06 * stage.radius
        self._length: float | None = None
        """That of the plan; None while the controls are hidden."""
        self._moment = 0.0
        self._grasped: float | None = None
        """Where a drag began, in half lengths of the slider from its middle."""
        self._sequence = 0
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "~/controls/update", 100)
        node.create_subscription(InteractiveMarkerFeedback, "~/controls/feedback", self._on_feedback, 10)
        node.create_service(GetInteractiveMarkers, "~/controls/get_interactive_markers", self._list)

    def show(self, moment: float, length: float) -> None:
        appearing = self._length is None
        self._moment = moment
        self._length = length
        if appearing:
            self._publish(markers=self._markers())

    def slider(self) -> list[Marker]:
        """For a frame. RViz plays every update of an interactive marker, so as one the knob would fall behind."""
        if self._length is None:
            return []
        rail = _solid(Marker.CUBE, (2 * self._half, self._unit / 4, self._unit / 4), _RAIL)
        knob = _solid(Marker.SPHERE, (self._unit, self._unit, self._unit), _KNOB)
        for number, (marker, place) in enumerate([(rail, 0.0), (knob, self._knob_place())], 1):
            marker.ns = "status"
            marker.id = number
            marker.pose = self._pose(place)
        return [rail, knob]

    def hide(self) -> None:
        """While the arms move, a pause button must not seem to halt them."""
        if self._length is not None:
            self._publish(erases=[marker.name for marker in self._markers()])
            self._length = None

    def _publish(self, **changes: Any) -> None:
        self._sequence += 1
        update = InteractiveMarkerUpdate(type=InteractiveMarkerUpdate.UPDATE, seq_num=self._sequence, **changes)
        self._updates.publish(update)

    def _list(self, _: Any, response: Any) -> Any:
        response.sequence_number = self._sequence
        response.markers = [] if self._length is None else self._markers()
        return response

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        if self._length is None:
            return
        player = self._player
        if feedback.marker_name == "time":
            self._scrub(feedback, self._length)
        elif feedback.event_type == feedback.BUTTON_CLICK:
            if feedback.marker_name == "slower":
                player.set(speed=max((s for s in _SPEEDS if s < player.speed), default=player.speed))
            elif feedback.marker_name == "faster":
                player.set(speed=min((s for s in _SPEEDS if s > player.speed), default=player.speed))
            else:
                player.set(paused=not player.paused)

    def _scrub(self, feedback: InteractiveMarkerFeedback, length: float) -> None:
        """The mouse drags an unseen bar that covers the slider, and that is put back when it is let go."""
        if feedback.event_type == feedback.MOUSE_DOWN:
            self._grasped = self._place_of(feedback.mouse_point) if feedback.mouse_point_valid else self._knob_place()
        if self._grasped is not None:
            place = self._grasped + self._place_of(feedback.pose.position)
            self._player.set(paused=True, time=float(np.clip((place + 1) / 2, 0, 1) * length))
        if feedback.event_type == feedback.MOUSE_UP:
            self._grasped = None
            self._publish(poses=[InteractiveMarkerPose(header=self._header, name="time", pose=self._pose(0.0))])

    def _markers(self) -> list[InteractiveMarker]:
        unit, kinds = self._unit, InteractiveMarkerControl
        bar = _solid(Marker.CUBE, (2 * self._half + unit, 1.2 * unit, 1.2 * unit), _RAIL)
        bar.color.a = 0.01
        made = [self._control("time", self._pose(0.0), kinds.MOVE_AXIS, [bar])]
        for name, place in _BUTTONS.items():
            plate = _solid(Marker.CUBE, (0.56 * self._half, unit / 10, 1.6 * unit), _BUTTON)
            words = text(name, np.array([0.0, -0.6 * unit, 0.3 * unit]), 0.9 * unit, _WORDS)
            made.append(self._control(name, self._pose(place, -1.9 * unit), kinds.BUTTON, [plate, words]))
        return made

    def _control(self, name: str, pose: Pose, mode: int, markers: list[Marker]) -> InteractiveMarker:
        control = InteractiveMarkerControl(name=name, interaction_mode=mode, always_visible=True, markers=markers)
        return InteractiveMarker(header=self._header, name=name, pose=pose, scale=self._unit, controls=[control])

    def _knob_place(self) -> float:
        return 2 * self._moment / self._length - 1 if self._length else -1.0

    def _place_of(self, point: Point) -> float:
        offset = np.array([point.x, point.y, point.z]) - self._stage.overhead
        return float(offset @ self._stage.across / self._half)

    def _pose(self, place: float, rise: float = 0.0) -> Pose:
        """With x along the slider."""
        stage = self._stage
        position: Array = stage.overhead + place * self._half * stage.across + np.array([0.0, 0.0, rise])
        turn = Quaternion(z=math.sin(stage.heading / 2), w=math.cos(stage.heading / 2))
        return Pose(position=messages.point(position), orientation=turn)


def _solid(kind: int, size: tuple[float, float, float], colour: Colour) -> Marker:
    return Marker(type=kind, scale=Vector3(x=size[0], y=size[1], z=size[2]), color=rgba(colour))
