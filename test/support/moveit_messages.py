"""The classes of moveit_msgs 2.6 that the sequencer meets: the real ones if installed, else stand-ins."""

import sys
from dataclasses import field, make_dataclass
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from types import SimpleNamespace

from geometry_msgs.msg import Pose
from sensor_msgs.msg import JointState, MultiDOFJointState
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory


def _stand_ins():
    made = SimpleNamespace()

    def define(_name, lists="", **others):
        kinds = others | dict.fromkeys(lists.split(), list)
        fields = [(key, kind, field(default_factory=kind)) for key, kind in kinds.items()]
        setattr(made, _name, make_dataclass(_name, fields, slots=True, kw_only=True))
        return getattr(made, _name)

    octomap = define("Octomap", "data", header=Header, binary=bool, id=str, resolution=float)
    posed_octomap = define("OctomapWithPose", header=Header, origin=Pose, octomap=octomap)
    shapes = "primitives primitive_poses meshes mesh_poses planes plane_poses subframe_names subframe_poses"
    kind = define("ObjectType", key=str, db=str)
    thing = define("CollisionObject", shapes, header=Header, pose=Pose, id=str, type=kind, operation=bytes)
    thing.ADD, thing.REMOVE = b"\x00", b"\x01"
    define(
        "AttachedCollisionObject",
        "touch_links",
        link_name=str,
        object=thing,
        detach_posture=JointTrajectory,
        weight=float,
    )
    state = define(
        "RobotState",
        "attached_collision_objects",
        joint_state=JointState,
        multi_dof_joint_state=MultiDOFJointState,
        is_diff=bool,
    )
    define("AllowedCollisionEntry", "enabled")
    define("LinkPadding", link_name=str, padding=float)
    define("LinkScale", link_name=str, scale=float)
    scene = define(
        "PlanningScene",
        "fixed_frame_transforms link_padding link_scale object_colors",
        name=str,
        robot_state=state,
        robot_model_name=str,
        allowed_collision_matrix=define(
            "AllowedCollisionMatrix", "entry_names entry_values default_entry_names default_entry_values"
        ),
        world=define("PlanningSceneWorld", "collision_objects", octomap=posed_octomap),
        is_diff=bool,
    )
    define("RobotTrajectory", joint_trajectory=JointTrajectory, multi_dof_joint_trajectory=MultiDOFJointTrajectory)
    define("DisplayTrajectory", "trajectory", model_id=str, trajectory_start=state)
    request = define("Request", components=define("PlanningSceneComponents", components=int))
    return made, SimpleNamespace(
        GetPlanningScene=SimpleNamespace(Request=request, Response=define("Response", scene=scene)),
        ApplyPlanningScene=SimpleNamespace(Request=define("Request", scene=scene)),
    )


if find_spec("moveit_msgs"):
    from moveit_msgs import msg, srv
else:
    msg, srv = _stand_ins()


def install(monkeypatch):
    """Make them importable for one test."""
    package = module_from_spec(ModuleSpec("moveit_msgs", None))
    for name, module in {"moveit_msgs": package, "moveit_msgs.msg": msg, "moveit_msgs.srv": srv}.items():
        monkeypatch.setitem(sys.modules, name, module)
