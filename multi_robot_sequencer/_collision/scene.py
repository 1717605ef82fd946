"""A cell packed for the kernel: arms, what stands still, and which pairs are exempt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.by_reference import by_reference
from .._compiled.decorators import lean
from .._kinematics.chain import CHAIN_COLUMNS, chain_of
from .._kinematics.forward import frames
from .._kinematics.rigid import as_row, pose_at
from .._model.cell import Arm
from .._model.geometry import Array, Body, Indices, Mesh, Shape
from .._model.task import Problem
from .distance import HULL_TO_SURFACE, HULLS, SURFACES, body_gap
from .solids import SKIN, Solids, pack_solids

Flags = NDArray[np.uint8]

TRAVERSE_MARGIN = 0.003
"""Metres that a traverse keeps from what stands still, unless it starts or ends closer."""
HOME_MARGIN = 0.03
"""The same, on top of the clearance, from arms at home: more than a track sample's sweep at usual speeds."""

# An obstacle's row: its pose, its box in the world, then these columns.
LOW, HIGH, BODY, GROUP, NEED, MARGIN = 12, 15, 18, 19, 20, 21
# A held body's row: its pose in the flange's carrying frame, the body, and the times between which it is held.
HELD_BODY, HELD_FROM, HELD_TO, HELD_COLUMNS = 12, 13, 14, 15
# An arm's row, and a link's.
FRAME_COUNT, FLANGE_FRAME, FIRST_LINK, END_LINK, DOF = range(5)
LINK_BODY, LINK_FRAME, IN_HAND = range(3)
# A query has these flags for each group of obstacles. A SOFT group does not fail it, and is marked HIT.
AVOID, HAND_MAY_TOUCH, SOFT, HIT = 1, 2, 4, 8


@by_reference
class Scene(NamedTuple):
    solids: Solids
    arms: Indices
    chains: Array
    links: Indices
    """The links that move and have shapes."""
    obstacles: Array
    exempt: NDArray[np.bool_]
    finest: NDArray[np.int8]
    """Both by pair of bodies, the moving one first. Only the ends of a traverse can call for more detail than this."""
    clearance: float
    """Between arms, with the grace that `body_gap` gives taken back."""


@dataclass(frozen=True)
class Placement:
    """A part at rest at a world pose, from the end of task operation `put` to that of `take`; -1 is none."""

    part: str
    pose: Array
    put: int
    take: int


@lean
def _within(solids: Solids, a: int, b: int, pose: Array, distance: float, detail: int) -> bool:
    return body_gap(solids, a, b, pose_at(pose), distance, distance, detail) < distance


class World:
    """The kernel's `Scene`, with the names that go with its numbers.

    Obstacles come in groups that a query switches on and off: first the placements, then one group for each arm at
    home, then one for each body that is always there (fixtures, base links, tools in their stands).
    """

    def __init__(self, problem: Problem, placements: Sequence[Placement]) -> None:
        cell = problem.cell
        self.arms = list(cell.arms.values())
        self.placements = placements
        tools = [tool for arm in self.arms for tool in arm.tools.values()]
        links = [link for arm in self.arms for link in arm.links if link.body.shapes]
        loose = [*cell.fixtures.values(), *problem.task.parts.values(), *(tool.body for tool in tools)]
        self._packed = [(link.body, link.body.pose) for link in links] + [(body, np.eye(4)) for body in loose]
        self.body_names = [body.name for body, _ in self._packed]
        self.body_index = {name: k for k, name in enumerate(self.body_names)}
        solids = pack_solids(self._packed)

        always = [(body.name, body.pose) for body in cell.fixtures.values()]
        always += [at for arm in self.arms for at in _base_of(arm)]
        always += [(tool.body.name, tool.stand.pose) for tool in tools if tool.stand]
        self.first_home, self.first_fixed = len(placements), len(placements) + len(self.arms)
        self.group_names = [p.part for p in placements] + [""] * len(self.arms) + [name for name, _ in always]
        self.groups_named: dict[str, list[int]] = {}
        for group, name in enumerate(self.group_names):
            self.groups_named.setdefault(name, []).append(group)
        clearance = cell.clearance + 2 * SKIN
        obstacles = [self._obstacle(p.part, p.pose, k) for k, p in enumerate(placements)]
        for k, arm in enumerate(self.arms):
            obstacles += [self._obstacle(*at, self.first_home + k, clearance, HOME_MARGIN) for at in _at_home(arm)]
        obstacles += [self._obstacle(*at, self.first_fixed + k) for k, at in enumerate(always)]

        table, moving = np.zeros((len(self.arms), DOF + 1), np.int64), list[tuple[int, int, bool]]()
        chains = np.zeros((len(self.arms), max(len(arm.joints) for arm in self.arms) + 1, CHAIN_COLUMNS))
        for k, arm in enumerate(self.arms):
            own = [link for link in arm.links if link.frame and link.body.shapes]
            table[k] = len(arm.joints) + 1, arm.flange_frame, len(moving), len(moving) + len(own), arm.dof
            moving += [(self.body_index[link.body.name], link.frame, arm.in_hand(link)) for link in own]
            chains[k, : len(arm.joints) + 1] = chain_of(arm)
        exempt = np.zeros((len(self._packed),) * 2, np.bool_)
        for pair in (*cell.allowed_pairs, *(pair for arm in self.arms for pair in self._own_exemptions(arm, solids))):
            if len(pair) == 2 and all(name in self.body_index for name in pair):
                a, b = (self.body_index[name] for name in pair)
                exempt[a, b] = exempt[b, a] = True
        link_table = np.array(moving, np.int64).reshape(-1, 3)
        obstacle_table, finest = np.reshape(obstacles, (-1, MARGIN + 1)), np.full(exempt.shape, SURFACES, np.int8)
        self.scene = Scene(solids, table, chains, link_table, obstacle_table, exempt, finest, clearance)
        self.rough_scene = self.scene._replace(finest=self._rough_details(solids, always))
        """For motions that can be done without: a mesh close to something else is very slow to tell from it."""

    def held(self, arm: int, bodies: Iterable[tuple[str, Array, float, float]]) -> Array:
        """Rows for what a hand holds: each body's name, pose on the flange, and the times between which it is held."""
        offset = self.arms[arm].flange_offset
        rows = [(*as_row(offset @ grip), self.body_index[name], since, until) for name, grip, since, until in bodies]
        return np.reshape(np.array(rows, float), (-1, HELD_COLUMNS))

    def fixed_flags(self) -> Flags:
        """Flags that avoid what is always there, and nothing else."""
        return (np.arange(len(self.group_names)) >= self.first_fixed).astype(np.uint8) * np.uint8(AVOID)

    def _obstacle(
        self, name: str, pose: Array, group: int, need: float = 0.0, margin: float = TRAVERSE_MARGIN
    ) -> Array:
        body, frame = self._packed[self.body_index[name]]
        return np.concatenate([as_row(pose), _box(body, pose @ frame), [self.body_index[name], group, need, margin]])

    def _rough_details(self, solids: Solids, always: Sequence[tuple[str, Array]]) -> NDArray[np.int8]:
        """Links and mounted tools count as hulls to each other, and links before the hand to everything else too.

        A pair whose hulls are close at home stays as it is.
        """
        own = [_at_home(arm) for arm in self.arms]
        of_arms = np.isin(self.body_names, [name for arm in self.arms for name, _ in (*_at_home(arm), *_base_of(arm))])
        links = [link.body.name for arm in self.arms for link in arm.links if not arm.in_hand(link)]
        finest = np.full((len(self.body_names),) * 2, SURFACES, np.int8)
        finest[np.isin(self.body_names, links)] = HULL_TO_SURFACE
        finest[of_arms[:, None] & of_arms] = HULLS
        for bodies in own:
            for (first, a_pose), (second, b_pose) in product(bodies, [*bodies, *always]):
                a, b, seen = self.body_index[first], self.body_index[second], as_row(np.linalg.inv(b_pose) @ a_pose)
                if finest[a, b] != SURFACES and _within(solids, a, b, seen, TRAVERSE_MARGIN, int(finest[a, b])):
                    finest[a, b] = SURFACES
        return finest

    def _own_exemptions(self, arm: Arm, solids: Solids) -> list[frozenset[str]]:
        pairs, home = list(arm.disabled_pairs or ()), frames(arm, arm.home)
        for a, b in combinations([link for link in arm.links if link.body.shapes], 2):
            exempt = arm.neighbours(a, b)
            if not exempt and arm.disabled_pairs is None:
                seen = as_row(np.linalg.inv(home[b.frame]) @ home[a.frame])
                # Just under the format's 0.5 mm, so that no pair is exempt here and checked there.
                exempt = _within(
                    solids, self.body_index[a.body.name], self.body_index[b.body.name], seen, 3e-4, SURFACES
                )
            if exempt:
                pairs.append(frozenset((a.body.name, b.body.name)))
        return pairs


def compile_for_meshes() -> None:
    """Compile what only cells with meshes, or without an SRDF, would call."""
    corners, faces = np.vstack([np.zeros(3), np.eye(3)]), np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    body = Body("tetrahedron", (Shape("mesh", (), mesh=Mesh(corners, faces, True)),))
    _within(pack_solids([(body, np.eye(4))]), 0, 0, as_row(np.eye(4)), 0.0, SURFACES)


def _base_of(arm: Arm) -> list[tuple[str, Array]]:
    return [(link.body.name, arm.base) for link in arm.links if link.body.shapes and not link.frame]


def _at_home(arm: Arm) -> list[tuple[str, Array]]:
    home = frames(arm, arm.home)
    bodies = [(link.body.name, home[link.frame]) for link in arm.links if link.frame and link.body.shapes]
    if arm.mounted:
        bodies.append((arm.tools[arm.mounted].body.name, home[arm.flange_frame] @ arm.flange_offset))
    return bodies


def _box(body: Body, pose: Array) -> Array:
    """Lowest and highest corner of the axis-aligned box around a body."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    for shape in body.shapes:
        at, bounds = pose @ shape.pose, shape.bounds()
        centre, half = at[:3, :3] @ bounds.mean(0) + at[:3, 3], np.abs(at[:3, :3]) @ (bounds[1] - bounds[0]) / 2
        low, high = np.minimum(low, centre - half), np.maximum(high, centre + half)
    return np.concatenate([low, high])
