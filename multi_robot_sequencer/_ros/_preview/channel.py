"""A topic of marker frames, each of which is right whatever its viewer has missed."""

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

_REMEMBERED = 1000
"""The most markers of earlier frames that a frame deletes by name."""


class Channel:
    """Each frame holds all that is to be seen, and deletes what earlier frames held besides.

    Clearing the view in every frame would do as much, but has RViz build every marker anew.
    """

    def __init__(self, node: Node, topic: str, frame: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, 1)
        self._frame = frame
        self._deletions: dict[tuple[str, int], Marker] = {}
        """For every marker that has been sent, the most recent last."""
        self._viewers = 0
        self._subject: object = None

    def watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, markers: list[Marker], subject: object) -> None:
        """A new subject clears the view, as does a new viewer, which may still show an earlier node's markers."""
        viewers = self._publisher.get_subscription_count()
        clear = [Marker(action=Marker.DELETEALL)] if subject is not self._subject or viewers > self._viewers else []
        self._subject = subject
        self._viewers = viewers
        shown = {}
        for marker in markers:
            marker.header.frame_id = self._frame
            key = (marker.ns, marker.id)
            deletion = self._deletions.pop(key, None)
            shown[key] = deletion or Marker(header=marker.header, ns=marker.ns, id=marker.id, action=Marker.DELETE)
        gone = dict(list(self._deletions.items())[-_REMEMBERED:])
        self._deletions = gone | shown
        self._publisher.publish(MarkerArray(markers=[*clear, *gone.values(), *markers]))
