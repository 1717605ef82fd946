"""What move_group 2.12.4 makes of a planning scene diff."""

from moveit_messages import msg


class MoveGroup:
    """Attached objects are dealt with first, whatever comes of them, and then the world's."""

    def __init__(self, frames):
        self.frames, self.world, self.attached = frames, {}, {}

    def apply(self, diff):
        assert diff.is_diff and diff.robot_state.is_diff, "anything else replaces the scene, or the attached objects"
        for attached in diff.robot_state.attached_collision_objects:
            thing = attached.object
            if thing.operation == thing.ADD and attached.link_name in self.frames:
                if self.world.pop(thing.id, None):  # The world's object goes, and its type with it.
                    thing.type.key = ""
                self.attached[thing.id] = attached
            elif thing.operation == thing.REMOVE:
                assert thing.id in self.attached, "move_group logs an error"
                self.world.setdefault(thing.id, self.attached.pop(thing.id).object)
        return all([self._change(thing) for thing in diff.world.collision_objects])  # noqa: C419

    def _change(self, thing):
        if thing.operation == thing.REMOVE:
            return self.world.pop(thing.id, None) is not None
        if thing.header.frame_id not in self.frames or not (thing.primitives or thing.meshes):
            return False
        self.world[thing.id] = thing
        return True

    def scene(self):
        scene = msg.PlanningScene()
        scene.world.collision_objects = list(self.world.values())
        scene.robot_state.attached_collision_objects = list(self.attached.values())
        return scene
