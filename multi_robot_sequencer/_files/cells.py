"""A cell file."""

from .._model.cell import Cell
from . import units
from .arms import build_arm, read_tools
from .bodies import read_bodies
from .chains import read_chain
from .document import Document
from .findings import quoted
from .fingers import with_idle_joints
from .library import Library
from .outline import Outline
from .sharing import share_out


def read_cell(document: Document, library: Library) -> tuple[Cell, Outline]:
    """The cell is whole only if the document's findings hold no problem."""
    root = document.root
    outline = Outline(dict.fromkeys(root.read("robots", ())), fixtures=read_bodies(root, "fixtures", library))
    chains, tools = [], {}
    for robot in root.each("robots"):
        tools[robot.name] = read_tools(robot, library)
        outline.tools[robot.name] = list(robot.read("tools", ()))
        stands = filter(None, (tool.get("stand") for tool in robot.each("tools")))
        outline.stand_touches += [name for stand in stands for name in stand.each("touch")]
        with robot.attempt():
            chains.append(with_idle_joints(read_chain(robot, library), library))
    shares = share_out(chains)
    for chain in chains:
        with chain.entry.attempt():
            outline.arms[chain.name] = build_arm(chain, shares.links[chain.name], tools[chain.name], library)
    for chain, body in shares.fixtures:
        if outline.fixtures.setdefault(body.name, body) is not body:
            chain.entry["urdf"].problem(f"its link {quoted(body.name)} is a fixture, and another has that name")
    taken = set(outline.arm_bodies())
    for fixture in root.each("fixtures"):
        if fixture.name in taken:
            fixture.problem("a link or a tool has this name; no two bodies share one")
    for robot in root.each("robots"):
        if not robot.name or "/" in robot.name:
            robot.problem("an arm's name must not be empty or hold a slash, which comes between arm and link")
    units.check_lengths(root.get("clearance"), units.LARGEST_GAP)
    units.check_lengths(root.get("padding"), units.LARGEST_GAP)
    cell = Cell(
        arms={name: arm for name, arm in outline.arms.items() if arm},
        fixtures={name: body for name, body in outline.fixtures.items() if body},
        clearance=root.read("clearance", Cell.clearance),
        lag=root.read("lag", Cell.lag),
        allowed_pairs=frozenset(shares.allowed_pairs),
        source=document.source,
        interlocks=root.read("interlocks", Cell.interlocks),
        padding=root.read("padding"),
    )
    return cell, outline
