"""The lines and arcs between an operation's waypoints, for many moves at a time. A line is an arc of no curvature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from .._model.geometry import Array, Indices

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Curves:
    """A row for each move. It sets off from the pose `starts` along `tangents`, and bends towards `normals`."""

    starts: Array
    tangents: Array
    normals: Array
    curvatures: Array
    lengths: Array
    turns: Array
    """Axis times angle of the tool's whole turn, in its frame at the start."""

    @classmethod
    def between(cls, starts: Array, goals: Array, vias: Sequence[Array | None]) -> "Curves":
        """From and to 4x4 poses, each straight or by a point."""
        chords = goals[:, :3, 3] - starts[:, :3, 3]
        headings = chords.copy()
        for k, via in enumerate(vias):
            if via is not None:
                # Inversion about the start makes the circle a line, parallel to the tangent there.
                to_via = via - starts[k, :3, 3]
                headings[k] = to_via / (to_via @ to_via + _TINY**2) - chords[k] / (chords[k] @ chords[k] + _TINY**2)
        tangents = _unit(headings)
        ahead = (chords * tangents).sum(1)
        aside = chords - ahead[:, None] * tangents
        half_angles = np.arctan2(np.linalg.norm(aside, axis=1), ahead) * np.array([via is not None for via in vias])
        lengths = np.linalg.norm(chords, axis=1) / np.sinc(half_angles / np.pi)
        turns = Rotation.from_matrix(starts[:, :3, :3].swapaxes(1, 2) @ goals[:, :3, :3]).as_rotvec()
        return cls(starts, tangents, _unit(aside), 2 * half_angles / (lengths + _TINY), lengths, turns)

    def radii(self, blends: Sequence[float]) -> Array:
        """What counts of the blend at each waypoint, the first included: at most half of each move that it touches."""
        return np.minimum(blends, np.minimum(np.append(np.inf, self.lengths), np.append(self.lengths, np.inf)) / 2)

    def points(self, moves: Indices, along: Array) -> Array:
        """(n, 3): where the tool point is, some metres along each of some moves."""
        angles = self.curvatures[moves] * along
        ahead = along * np.sinc(angles / np.pi)
        aside = along * np.sin(angles / 2) * np.sinc(angles / (2 * np.pi))
        offsets = ahead[:, None] * self.tangents[moves] + aside[:, None] * self.normals[moves]
        return np.asarray(self.starts[moves, :3, 3] + offsets)

    def rotations(self, moves: Indices, shares: Array) -> Array:
        """(n, 3, 3): how the tool is turned, a share of the way along each of some moves."""
        turned = Rotation.from_rotvec(shares[:, None] * self.turns[moves]).as_matrix()
        return np.asarray(self.starts[moves, :3, :3] @ turned)

    def nearest(self, moves: Indices, points: Array) -> Array:
        """Metres along each of some moves to where it is nearest to a point."""
        offsets = points - self.starts[moves, :3, 3]
        ahead = (offsets * self.tangents[moves]).sum(1)
        aside = (offsets * self.normals[moves]).sum(1)
        curvatures = np.maximum(self.curvatures[moves], _TINY)
        angles = np.arctan2(curvatures * ahead, 1 - curvatures * aside)
        angles += 2 * np.pi * (angles < curvatures * self.lengths[moves] / 2 - np.pi)
        return np.clip(angles / curvatures, 0, self.lengths[moves])


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), _TINY))
