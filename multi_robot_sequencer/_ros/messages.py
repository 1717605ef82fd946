"""The package's data as ROS messages, and back."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion
from multi_robot_sequencer_interfaces import msg
from scipy.spatial.transform import Rotation
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from .._model.errors import InputError
from .._model.geometry import Array
from .._model.plan import Event, Plan, ScheduledOperation
from .._model.trajectory import Trajectory


def seconds(time: Any) -> float:
    """Of a Time or a Duration."""
    return float(time.sec + time.nanosec / 1e9)


def stamp(time: float) -> Time:
    whole, rest = divmod(round(time * 1e9), 10**9)
    return Time(sec=whole, nanosec=rest)


def duration(time: float) -> Duration:
    whole, rest = divmod(round(time * 1e9), 10**9)
    return Duration(sec=whole, nanosec=rest)


def point(xyz: Array) -> Point:
    x, y, z = xyz.tolist()
    return Point(x=x, y=y, z=z)


def poses(matrices: Array) -> list[Pose]:
    """For 4x4 matrices, (count, 4, 4)."""
    return [Pose(position=point(matrix[:3, 3]), orientation=_quaternion(matrix)) for matrix in matrices]


def _quaternion(matrix: Array) -> Quaternion:
    """By Shepperd's method. SciPy first checks the matrix, which takes longer than a call to MoveIt's IK."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix[:3, :3].tolist()
    multiples = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    longest = multiples[max(range(4), key=lambda k: multiples[k][k])]
    length = math.hypot(*longest)
    x, y, z, w = (value / length for value in longest)
    return Quaternion(x=x, y=y, z=z, w=w)


def pose_data(pose: Pose) -> dict[str, list[float]]:
    """As a cell or task file has it."""
    at, turn = pose.position, pose.orientation
    return {"xyz": [at.x, at.y, at.z], "quat": [turn.x, turn.y, turn.z, turn.w]}


def pose_matrix(pose: Pose) -> Array:
    """As in MoveIt, a quaternion of zeros means no turn."""
    data, matrix = pose_data(pose), np.eye(4)
    if not np.isfinite(data["xyz"] + data["quat"]).all():
        raise InputError("a pose is not finite")
    matrix[:3, 3] = data["xyz"]
    if any(data["quat"]):
        matrix[:3, :3] = Rotation.from_quat(data["quat"]).as_matrix()
    return matrix


def trajectory(joint_names: Sequence[str], motion: Trajectory) -> JointTrajectory:
    accelerations = np.empty((len(motion.times), 0)) if motion.accelerations is None else motion.accelerations
    columns = (motion.times, motion.positions, motion.velocities, accelerations)
    points = [
        JointTrajectoryPoint(time_from_start=duration(time), positions=q, velocities=v, accelerations=a)
        for time, q, v, a in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return JointTrajectory(joint_names=list(joint_names), points=points)


def event(planned: Event, published: float = 0.0) -> msg.Event:
    given = {key: value for key, value in asdict(planned).items() if value is not None}
    return msg.Event(**given | {"time": float(planned.time), "stamp": stamp(published)})


def fill_result(result: Any, plan: Plan, plan_json: str) -> None:
    """Put a plan into the result of PlanAssembly."""
    result.makespan, result.lower_bound = float(plan.makespan), float(plan.lower_bound)
    result.fallback = bool(plan.fallback)
    result.baseline = float(plan.record.get("baseline", 0.0))
    result.robots = list(plan.trajectories)
    result.trajectories = [trajectory(plan.joint_names[arm], motion) for arm, motion in plan.trajectories.items()]
    result.schedule = [_operation(operation) for operation in plan.operations]
    result.events = [event(planned) for planned in plan.events]
    result.interlocks = [
        msg.Interlock(robot=each.robot, at=float(each.at), after_robot=each.after_robot, after_at=float(each.after_at))
        for each in plan.interlocks
    ]
    result.plan_json = plan_json


def _operation(operation: ScheduledOperation) -> msg.ScheduledOperation:
    return msg.ScheduledOperation(
        step=operation.step or "",
        name=operation.name,
        robot=operation.robot,
        tool=operation.tool or "",
        start=float(operation.start),
        end=float(operation.end),
        spin=float(operation.spin),
        action_ends=[float(time) for time in operation.action_ends],
    )
