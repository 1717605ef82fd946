"""Builds the kernel's `Scene` for a problem, and keeps the names that go with its numbers."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled.records import Table, new_table, new_tables, table_of
from .._kinematics.chain import ChainJoint, chain_of
from .._kinematics.forward import frames
from .._kinematics.rigid import as_matrix, as_row
from .._model.cell import Arm
from .._model.geometry import Array, Body, Shape
from .._model.task import Problem
from .distance import HULL_TO_SURFACE, HULLS, SURFACES, bodies_within
from .packing import pack_solids
from .scene import AVOID, HOME_MARGIN, TRAVERSE_MARGIN, Flags, Held, HeldBody, MovingLink, Obstacle, Scene, SceneArm
from .solids import SKIN, Solids

_LARGE = 0.4
"""Metres across."""


@dataclass(frozen=True)
class Placement:
    """A part at rest at a world pose, from the end of task operation `put` to that of `take`; -1 is none."""

    part: str
    pose: Array
    put: int
    take: int
    in_hand: bool = False
    """Whether an arm holds it still there, so that the other arms keep the clearance from it."""


@dataclass(frozen=True)
class StandIn:
    """A body that hands carry for the planner's sake alone."""

    body: Body
    like: str | None = None
    """The body whose exemptions it has."""
    meets: str | None = None
    """The one body that it is not exempt from, if there is just one."""


class World:
    """The kernel's `Scene`, with the names that go with its numbers.

    Obstacles come in groups that a query switches on and off: first the placements, then one group for each arm at
    home, then one for each body that is always there (fixtures, base links, tools in their stands).
    `carried_links` are no part of their arms here: a query names them among what the hand holds.
    """

    def __init__(
        self,
        problem: Problem,
        placements: Sequence[Placement],
        stand_ins: Sequence[StandIn] = (),
        carried_links: Collection[str] = (),
    ) -> None:
        cell = problem.cell
        self.arms = list(cell.arms.values())
        self.placements = placements
        self._padding = TRAVERSE_MARGIN if cell.padding is None else cell.padding
        self.carried_links = carried_links
        tools = [tool for arm in self.arms for tool in arm.tools.values()]
        links = [link for arm in self.arms for link in arm.links if link.body.shapes]
        loose = [*cell.fixtures.values(), *problem.task.parts.values(), *(tool.body for tool in tools)]
        loose += [stand_in.body for stand_in in stand_ins]
        self._packed = [(link.body, link.body.pose) for link in links] + [(body, np.eye(4)) for body in loose]
        self.body_names = [body.name for body, _ in self._packed]
        self.body_index = {name: k for k, name in enumerate(self.body_names)}
        solids = pack_solids(self._packed, {link.body.name for link in links} | {s.body.name for s in stand_ins})

        always = [(body.name, body.pose) for body in cell.fixtures.values()]
        always += [at for arm in self.arms for at in _base_of(arm)]
        always += [(tool.body.name, tool.stand.pose) for tool in tools if tool.stand]
        self.first_home = len(placements)
        self.first_fixed = len(placements) + len(self.arms)
        self.group_names = [p.part for p in placements] + [""] * len(self.arms) + [name for name, _ in always]
        self.groups_named: dict[str, list[int]] = {}
        for group, name in enumerate(self.group_names):
            self.groups_named.setdefault(name, []).append(group)
        clearance = cell.clearance + 2 * SKIN
        obstacles = [self._obstacle(p.part, p.pose, k, clearance * p.in_hand) for k, p in enumerate(placements)]
        for k, arm in enumerate(self.arms):
            obstacles += [self._obstacle(*at, self.first_home + k, clearance, HOME_MARGIN) for at in _at_home(arm)]
        obstacles += [self._obstacle(*at, self.first_fixed + k) for k, at in enumerate(always)]

        exempt = np.zeros((len(self._packed),) * 2, np.bool_)
        for pair in (*cell.allowed_pairs, *(pair for arm in self.arms for pair in self._own_exemptions(arm, solids))):
            if len(pair) == 2 and all(name in self.body_index for name in pair):
                a, b = (self.body_index[name] for name in pair)
                exempt[a, b] = exempt[b, a] = True
        for stand_in in stand_ins:
            k = self.body_index[stand_in.body.name]
            met = np.array(self.body_names) == stand_in.meets
            exempt[k] = exempt[:, k] = exempt[self.body_index[stand_in.like]] if stand_in.like else ~met
        finest = np.full(exempt.shape, SURFACES, np.int8)
        self.scene = Scene(solids, *self._arm_tables(), self._obstacle_table(obstacles), exempt, finest, clearance)
        self.rough_scene = self.scene._replace(finest=self._rough_details(solids, always))
        """For motions that can be done without: a mesh close to something else is very slow to tell from it."""

    def held(self, arm: int, bodies: Iterable[tuple[str, Array, float, float]]) -> Held:
        """Rows for what a hand holds: each body's name, pose on the flange, and the times between which it is held."""
        offset = self.arms[arm].flange_offset
        rows = [(as_row(offset @ grip), self.body_index[name], since, until) for name, grip, since, until in bodies]
        held = new_table(HeldBody, len(rows))
        held[:] = rows
        return held

    def with_arms_at(self, scene: Scene, standing: Sequence[tuple[int, Array, Held]]) -> Scene:
        """A scene in which some arms stand at postures, with loads. Each takes the place and the group of its home."""
        rows = []
        for k, q, held in standing:
            arm = self.arms[k]
            poses = frames(arm, q)
            links = scene.links[scene.arms[k].first_link : scene.arms[k].end_link]
            bodies = [(body, poses[frame]) for body, frame in zip(links["body"], links["frame"], strict=True)]
            bodies += [
                (b, poses[arm.flange_frame] @ as_matrix(at)) for b, at in zip(held["body"], held["pose"], strict=True)
            ]
            group = self.first_home + k
            rows += [self._obstacle(self.body_names[b], at, group, scene.clearance, HOME_MARGIN) for b, at in bodies]
        obstacles: Any = scene.obstacles
        kept = obstacles[~np.isin(obstacles["group"], [self.first_home + k for k, _, _ in standing])]
        table = new_table(Obstacle, len(kept) + len(rows))
        table[: len(kept)] = kept
        table[len(kept) :] = table_of(Obstacle, rows)
        return scene._replace(obstacles=table)

    def fixed_flags(self) -> Flags:
        """Flags that avoid what is always there, and nothing else."""
        return (np.arange(len(self.group_names)) >= self.first_fixed).astype(np.uint8) * np.uint8(AVOID)

    def _arm_tables(self) -> tuple[Table[SceneArm], Table[Table[ChainJoint]], Table[MovingLink]]:
        arms = new_table(SceneArm, len(self.arms))
        chains = new_tables(ChainJoint, len(self.arms), max(len(arm.joints) for arm in self.arms) + 1)
        links: list[dict[str, Any]] = []
        for k, arm in enumerate(self.arms):
            row = arms[k]
            row.dof = arm.dof
            row.frame_count = len(arm.joints) + 1
            row.flange_frame = arm.flange_frame
            row.first_link = len(links)
            links += [
                {"body": self.body_index[link.body.name], "frame": link.frame, "in_hand": arm.in_hand(link)}
                for link in arm.links
                if link.frame and link.body.shapes and link.body.name not in self.carried_links
            ]
            row.end_link = len(links)
            chains[k][: row.frame_count] = chain_of(arm)
        return arms, chains, table_of(MovingLink, links)

    def _obstacle(
        self, name: str, pose: Array, group: int, clearance: float = 0.0, margin: float | None = None
    ) -> dict[str, Any]:
        body, frame = self._packed[self.body_index[name]]
        low, high = _box(body.shapes, pose @ frame)
        return {
            "pose": as_row(pose),
            "low": low,
            "high": high,
            "body": self.body_index[name],
            "solid": self.body_index[name],
            "group": group,
            "clearance": clearance,
            "margin": self._padding if margin is None else margin,
        }

    def _obstacle_table(self, obstacles: Sequence[dict[str, Any]]) -> Table[Obstacle]:
        """A large body of several shapes gets a row for each, since an arm is seldom near more than a few of them."""
        first_solids = np.cumsum([len(self._packed), *(len(body.shapes) for body, _ in self._packed)])
        rows = []
        for row in obstacles:
            body, frame = self._packed[row["body"]]
            at_home = self.first_home <= row["group"] < self.first_fixed
            if len(body.shapes) == 1 or at_home or np.linalg.norm(row["high"] - row["low"]) < _LARGE:
                rows.append(row)
                continue
            for solid, shape in enumerate(body.shapes, first_solids[row["body"]]):
                low, high = _box([shape], as_matrix(row["pose"]) @ frame)
                rows.append({**row, "solid": solid, "low": low, "high": high})
        return table_of(Obstacle, rows)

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
                a = self.body_index[first]
                b = self.body_index[second]
                seen = as_row(np.linalg.inv(b_pose) @ a_pose)
                if finest[a, b] != SURFACES and bodies_within(solids, a, b, seen, TRAVERSE_MARGIN, int(finest[a, b])):
                    finest[a, b] = SURFACES
        return finest

    def _own_exemptions(self, arm: Arm, solids: Solids) -> list[frozenset[str]]:
        pairs = list(arm.disabled_pairs or ())
        home = frames(arm, arm.home)
        for a, b in combinations([link for link in arm.links if link.body.shapes], 2):
            exempt = arm.neighbours(a, b)
            if not exempt and arm.disabled_pairs is None:
                seen = as_row(np.linalg.inv(home[b.frame]) @ home[a.frame])
                # Just under the format's 0.5 mm, so that no pair is exempt here and checked there.
                exempt = bodies_within(
                    solids, self.body_index[a.body.name], self.body_index[b.body.name], seen, 3e-4, SURFACES
                )
            if exempt:
                pairs.append(frozenset((a.body.name, b.body.name)))
        return pairs


def _base_of(arm: Arm) -> list[tuple[str, Array]]:
    return [(link.body.name, arm.base) for link in arm.links if link.body.shapes and not link.frame]


def _at_home(arm: Arm) -> list[tuple[str, Array]]:
    home = frames(arm, arm.home)
    bodies = [(link.body.name, home[link.frame]) for link in arm.links if link.frame and link.body.shapes]
    if arm.mounted:
        bodies.append((arm.tools[arm.mounted].body.name, home[arm.flange_frame] @ arm.flange_offset))
    return bodies


def _box(shapes: Sequence[Shape], pose: Array) -> tuple[Array, Array]:
    """Lowest and highest corner of the axis-aligned box around a body's shapes."""
    low = np.full(3, np.inf)
    high = np.full(3, -np.inf)
    for shape in shapes:
        at = pose @ shape.pose
        bounds = shape.bounds()
        centre = at[:3, :3] @ bounds.mean(0) + at[:3, 3]
        half = np.abs(at[:3, :3]) @ (bounds[1] - bounds[0]) / 2
        low = np.minimum(low, centre - half)
        high = np.maximum(high, centre + half)
    return low, high
