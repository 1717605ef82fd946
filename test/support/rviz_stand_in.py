"""What RViz 14.1.5 makes of a MarkerArray display's messages."""

from visualization_msgs.msg import Marker


class Display:
    """A marker stays until it is deleted, and one in another frame than the fixed one is not drawn."""

    def __init__(self, fixed_frame="world"):
        self._fixed_frame, self._markers = fixed_frame, {}

    def take(self, frame):
        keys = [(marker.ns, marker.id) for marker in frame.markers]
        assert len(set(keys)) == len(keys), "RViz puts the display in error for a repeated namespace and id"
        for key, marker in zip(keys, frame.markers, strict=True):
            if marker.action == Marker.DELETEALL:
                self._markers.clear()
            elif marker.action == Marker.DELETE:
                self._markers.pop(key, None)
            else:
                assert marker.text.isascii(), "its font has no other letters"
                self._markers[key] = marker
        return self

    def drawn(self, namespace=None):
        seen = (marker for marker in self._markers.values() if marker.header.frame_id == self._fixed_frame)
        return [marker for marker in seen if namespace in (None, marker.ns)]

    def checkboxes(self):
        return {marker.ns for marker in self.drawn()}

    def places(self, namespace, kind, solid):
        """The x of the markers of one type that are opaque, or of those that are not."""
        chosen = (each for each in self.drawn(namespace) if each.type == kind and (each.color.a == 1) == solid)
        return [round(marker.pose.position.x, 3) for marker in chosen]

    def status(self):
        (marker,) = (each for each in self.drawn("status") if each.text)
        return marker.text.splitlines()
