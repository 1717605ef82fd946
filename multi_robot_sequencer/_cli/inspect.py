"""List a robot's chains, groups, joints, limits, likely flanges and mesh problems, and an entry for a cell file."""

import argparse

from .._files.findings import Findings
from .._inspection import Request, listing, survey
from .._model.errors import InputError
from .options import assignment
from .terminal import answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", metavar="ROBOT", help="a URDF or xacro file: a path, or package://NAME/...")
    parser.add_argument(
        "--arg", metavar="NAME=VALUE", action="append", default=[], type=_xacro_argument, help="for xacro; repeatable"
    )
    parser.add_argument("--srdf", metavar="FILE", help="its SRDF, for groups, named states and disabled pairs")
    parser.add_argument("--joint-limits", metavar="FILE", help="a joint_limits.yaml of MoveIt or ros2_control")
    parser.add_argument("--group", metavar="NAME", help="the SRDF group that is the arm; default: a guess")
    parser.add_argument("--flange", metavar="LINK", help="the link that takes tools; default: a guess")


def run(arguments: argparse.Namespace) -> int:
    """The listing is printed even if the robot has errors, as far as it can be read."""
    files = arguments.robot, arguments.srdf, arguments.joint_limits
    request, findings = Request(*files, dict(arguments.arg), arguments.group, arguments.flange), Findings()
    with findings.collecting():
        found = survey(request, findings)
        for line in listing(found):
            answer(line)
        if not found.branches and not found.drafts:
            raise InputError(f"{found.urdf.path}: no arm was found; if it has one, name its last link with --flange")
    findings.conclude()
    return 0


def _xacro_argument(text: str) -> tuple[str, str]:
    """xacro's own `NAME:=VALUE` is taken too."""
    name, value = assignment(text)
    return name.removesuffix(":"), value
