"""Shares out the links of a URDF that holds several arms. What belongs to none of them becomes a fixture."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from .._model.geometry import Body
from .chains import Chain
from .findings import quoted
from .frames import fold


@dataclass
class Shares:
    links: dict[str, list[str]] = field(default_factory=dict)
    """The names of each arm's links."""
    fixtures: list[tuple[Chain, Body]] = field(default_factory=list)
    allowed_pairs: set[frozenset[str]] = field(default_factory=set)
    """Exempt pairs of bodies that are not of one arm."""


def share_out(chains: list[Chain]) -> Shares:
    """Arms with the same URDF and the same base are parts of one robot."""
    robots: list[list[Chain]] = []
    for chain in chains:
        same = (r for r in robots if r[0].urdf is chain.urdf and np.allclose(r[0].base, chain.base, rtol=0, atol=1e-9))
        if robot := next(same, None):
            robot.append(chain)
        else:
            robots.append([chain])
    shares = Shares()
    for robot in robots:
        if len(robot) > 1 and _separate(robot):
            _pool_idle_joints(robot)
            _divide(robot, shares)
        else:
            shares.links |= {chain.name: list(chain.urdf.links) for chain in robot}
    return shares


def _separate(robot: list[Chain]) -> bool:
    """Whether no joint of one arm moves another arm; if one does, that is reported."""
    for a, b in combinations(robot, 2):
        moving = [j for one, other in ((a, b), (b, a)) for j in one.joints if j in one.urdf.chain(other.flange)]
        if moving:
            b.entry.problem(
                f"has the same urdf and base as {quoted(a.name)}, and the joint {quoted(moving[0].name)} moves both; "
                "give each arm a base of its own, or a group without that joint"
            )
            return False
    return True


def _pool_idle_joints(robot: list[Chain]) -> None:
    """A joint that no arm drives stands where any of them puts it. One that some arm drives is idle for none."""
    driven = {joint.name for chain in robot for joint in chain.joints}
    given: dict[str, float] = {}
    for chain in robot:
        for name in sorted(chain.posed):
            if name in driven:
                chain.entry["fingers"].problem(f"another arm drives the joint {quoted(name)}")
            elif given.setdefault(name, chain.idle[name]) != chain.idle[name]:
                chain.entry["fingers"].problem(f"another arm of this robot puts {quoted(name)} at {given[name]:g}")
    for chain in robot:
        chain.idle.update(given)
        for name in driven:
            chain.idle.pop(name, None)


def _divide(robot: list[Chain], shares: Shares) -> None:
    urdf = robot[0].urdf
    carried: dict[str, list[str]] = {}
    for chain in robot:
        for joint in urdf.chain(chain.flange):
            carried.setdefault(joint.child, []).append(chain.name)
    drivers = {joint.name: chain.name for chain in robot for joint in chain.joints}
    owners: dict[str, str | None] = {urdf.root: None}
    for link, joint in urdf.above.items():
        sole = carried[link][0] if len(carried.get(link, ())) == 1 else None
        driver = drivers.get(urdf.drive(joint)[0])
        owners[link] = owners[joint.parent] or sole or driver
        if driver and driver != owners[link]:
            robot[0].entry.problem(f"the joint {quoted(joint.name)} of one arm mimics a joint of another")
    shares.links |= {chain.name: [link for link in urdf.links if owners[link] == chain.name] for chain in robot}
    poses = fold(robot[0]).links
    for link in urdf.links:
        if owners[link] is None and urdf.links[link].shapes:
            shares.fixtures.append((robot[0], Body(link, urdf.links[link].shapes, robot[0].base @ poses[link][1])))
    adjacent = {frozenset((joint.parent, joint.child)) for joint in urdf.joints.values()}
    for pair in adjacent.union(*(chain.srdf.disabled for chain in robot if chain.srdf)):
        if len({owners[link] for link in pair}) == 2:
            shares.allowed_pairs.add(frozenset(f"{owners[link]}/{link}" if owners[link] else link for link in pair))
