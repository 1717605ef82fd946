import ctypes
import time

import numpy as np
from geometry_msgs.msg import Pose
from scipy.spatial.transform import Rotation


class RobotState:
    def __init__(self, robot_model, /):
        self._model, self._values, self._dirty = robot_model, None, True

    def set_to_default_values(self):
        self._values = {name: 0.0 for name, _, _, axis in self._model._above.values() if axis is not None}

    @property
    def joint_positions(self):
        return dict(self._values)

    @joint_positions.setter
    def joint_positions(self, values):
        if values.keys() - self._values.keys():
            raise RuntimeError("Variable is not known to model")
        self._values.update(values)
        self._dirty = True

    def update(self, force=False, type="all"):
        self._dirty = False

    def get_global_link_transform(self, link_name):
        if link_name not in self._model._above:
            raise RuntimeError("Invalid link")
        assert not self._dirty, "the binding takes a const state, which does not update itself"
        return self._walk(link_name)[0]

    def set_from_ik(self, joint_model_group_name, geometry_pose, tip_name, timeout=0.0):
        """As KDL: from the present values, and then from random ones until the time is up."""
        assert isinstance(geometry_pose, Pose)
        names = self._model._groups[joint_model_group_name].active_joint_model_names
        setting = f"robot_description_kinematics.{joint_model_group_name}.kinematics_solver"
        if setting not in self._model._parameters:
            return False
        deadline = time.monotonic() + (timeout or self._model._parameters[f"{setting}_timeout"])
        while not self._attempt(names, geometry_pose, tip_name):
            if time.monotonic() > deadline:
                return False
            self._values.update(zip(names, np.random.default_rng().uniform(-np.pi, np.pi, len(names)), strict=True))
        return True

    def _attempt(self, names, geometry_pose, tip_name):
        """Newton's method. The answer is wrapped, as it is for continuous joints."""
        at, q = geometry_pose.position, geometry_pose.orientation
        turn, self._dirty = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix(), True
        for _ in range(30):
            pose, axes, points = self._walk(tip_name)
            twist = Rotation.from_matrix(turn @ pose[:3, :3].T).as_rotvec()
            error = np.concatenate([[at.x, at.y, at.z] - pose[:3, 3], twist])
            if np.abs(error).max() < 1e-5:
                return True
            jacobian = np.hstack([np.cross(axes, pose[:3, 3] - points), axes]).T
            step, _, rank, _ = np.linalg.lstsq(jacobian, error, rcond=1e-6)
            if rank < 6:  # KDL wiggles with the C library's generator.
                step += [0.2 * ctypes.CDLL(None).rand() / 2**31 - 0.1 for _ in names]
            for name, change in zip(names, step / max(1, 2 * np.abs(step).max()), strict=True):
                self._values[name] = (self._values[name] + change + np.pi) % (2 * np.pi) - np.pi
        return False

    def _walk(self, link):
        pose, axes, points = np.eye(4), [], []
        for name, _, origin, axis in self._model._chain(link):
            pose = pose @ origin
            if axis is not None:
                axes.append(pose[:3, :3] @ axis)
                points.append(pose[:3, 3])
                pose[:3, :3] = pose[:3, :3] @ Rotation.from_rotvec(axis * self._values[name]).as_matrix()
        return pose, np.array(axes), np.array(points)
