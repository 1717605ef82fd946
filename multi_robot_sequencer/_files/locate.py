"""Finds the file that a path, or a package:// or file:// address, names. ROS need not be installed."""

import importlib.util
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from .._model.errors import InputError
from .findings import nearest, quoted
from .workspaces import declared_name, packages_below

_PLACES = "the ament index, ROS_PACKAGE_PATH, the file's workspace, the folders above it, or Python's packages"


def locate(name: str, folder: Path) -> Path:
    """The existing file that a file in `folder` means by `name`."""
    scheme, separator, address = re.sub(r"^\$\(find ([^)]*)\)", r"package://\1", name).partition("://")
    candidates: Iterable[Path]
    if not separator:
        candidates = [folder / name, folder / name.replace("\\", "/")]
    elif scheme == "file":
        candidates = [folder / address, folder / unquote(address)]
    elif scheme == "package":
        package, _, rest = address.partition("/")
        candidates = (root / rest.lstrip("/") for root in package_folders(package, folder))
    else:
        raise InputError(f"{quoted(name)} cannot be read: only paths, package:// and file:// can")
    tried = []
    for path in candidates:
        if os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it never raises
            return path.resolve()
        tried.append(path)
    raise InputError(f"no file {os.path.normpath(tried[0])}{_near_miss(tried[0])}")


def package_folders(package: str, folder: Path) -> Iterator[Path]:
    """Every folder that may be the package, best first. Raises InputError if there is none."""
    found = False
    for path in filter(os.path.isdir, _candidates(package, folder)):
        found = True
        yield path
    if not found:
        raise InputError(f"the package {quoted(package)} is not in {_PLACES}")


def _candidates(package: str, folder: Path) -> Iterator[Path]:
    if not re.fullmatch(r"\w[\w.-]{0,200}", package):
        return
    for prefix in _search_path("AMENT_PREFIX_PATH"):
        yield prefix / "share" / package
    for root in _search_path("ROS_PACKAGE_PATH"):
        yield from packages_below(root, package)
        yield root if root.name == package else root / package
    above = [folder.resolve(), *folder.resolve().parents]
    # A checkout is often named otherwise than the package that it holds.
    yield from (parent for parent in above if declared_name(parent) == package)
    for namesake in (parent / package for parent in above):
        # A repository is often named as one of the packages in it.
        yield from packages_below(namesake, package)
        yield namesake
    # Looking up a dotted name would import its parents, and a task file must not run code.
    if package.isidentifier():
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(package)
            yield from map(Path, (spec and spec.submodule_search_locations) or ())
    for source in (parent for parent in above if parent.name == "src"):
        yield from packages_below(source, package)


def _search_path(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _near_miss(path: Path) -> str:
    try:
        match = nearest(path.name, [other.name for other in path.parent.iterdir() if other.is_file()])
    except (OSError, ValueError):
        return ""
    return f"; did you mean {quoted(match)}?" if match else ""
