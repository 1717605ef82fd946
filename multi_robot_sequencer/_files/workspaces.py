"""Finds ROS packages at any depth below a folder, as rospack and colcon do."""

import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

_IGNORED = {"AMENT_IGNORE", "CATKIN_IGNORE", "COLCON_IGNORE"}
_MOST_FOLDERS = 20_000
"""So that a path that names a whole disk is given up on soon."""

_known: dict[tuple[Path, str], Path] = {}
"""A robot asks once for each mesh. An answer is checked before it is used again."""


def declared_name(folder: Path) -> str | None:
    """The name in a folder's package.xml."""
    try:
        manifest = (folder / "package.xml").read_bytes()
    except (OSError, ValueError):
        return None
    name = re.search(rb"<name>\s*([\w.-]+)\s*</name>", manifest)
    return name[1].decode() if name else None


def packages_below(root: Path, package: str) -> Iterator[Path]:
    """The shallowest folder that declares the package, if there is one."""
    found = _known.get((root, package))
    if found is None or declared_name(found) != package:
        found = next((folder for folder in _package_folders(root) if declared_name(folder) == package), None)
    if found is not None:
        _known[root, package] = found
        yield found


def _package_folders(root: Path) -> Iterator[Path]:
    """Breadth first, through links, and not into packages, hidden folders or those marked to be ignored."""
    waiting, seen = deque([root]), set[str]()
    while waiting and len(seen) < _MOST_FOLDERS:
        folder = waiting.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            with os.scandir(folder) as listing:
                is_folder = {entry.name: entry.is_dir() for entry in listing}
        except OSError:
            continue
        if _IGNORED & is_folder.keys():
            continue
        if "package.xml" in is_folder:
            yield folder
        else:
            waiting += (folder / name for name in sorted(is_folder) if is_folder[name] and not name.startswith("."))
