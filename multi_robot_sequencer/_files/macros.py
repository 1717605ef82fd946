"""Runs xacro, with `$(find ...)` answered whether or not ROS is installed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from .._model.errors import InputError
from . import limits
from .findings import listed, quoted
from .locate import package_folders
from .text import reason

Arguments = tuple[tuple[str, str], ...]
Asked = dict[str, str | None]
"""The xacro arguments that a file takes, each with the value that it had, if any."""

_ONE_AT_A_TIME = threading.Lock()
"""xacro keeps its state in globals."""


class _Mappings(dict[str, str]):
    """xacro ignores an argument that it has no use for, so the names that it looks up are noted."""

    def __init__(self, arguments: Arguments, asked: Asked) -> None:
        super().__init__(arguments)
        self._asked = asked
        self.missing: str | None = None

    def __contains__(self, name: object) -> bool:
        self._asked.setdefault(str(name), self.get(str(name)))
        return super().__contains__(name)

    def __setitem__(self, name: str, value: str) -> None:
        self._asked[name] = value
        super().__setitem__(name, value)

    def __getitem__(self, name: str) -> str:
        if name not in self:
            self.missing = name
        return super().__getitem__(name)


def expand(text: str, path: Path, arguments: Arguments, asked: Asked | None = None) -> str:
    """The XML that the text of the xacro file at `path` stands for. This runs the file's Python expressions.

    `asked` gains the arguments that the file declares or uses.
    """
    import xacro

    asked = {} if asked is None else asked
    mappings = _Mappings(arguments, asked)
    with _ONE_AT_A_TIME, _finding_from(path.parent):
        try:
            xacro.init_stacks(str(path))
            document = xacro.parse(text)
            xacro.process_doc(document, mappings=mappings)
            expanded: str = document.toxml()
        except Exception as error:  # An expression can raise anything.
            where = xacro.filestack[-1] if xacro.filestack else path
            if mappings.missing:
                advice = "give it in a cell's `xacro_args`, or to `inspect` with --arg"
                name = quoted(mappings.missing)
                raise InputError(f"{where}: needs a value for the xacro argument {name}; {advice}") from None
            hint = f"; it may need other values for the arguments {listed(asked)}" if asked else ""
            raise InputError(f"{where}: xacro failed: {_cause(error)}{hint}") from None
    if len(expanded) > limits.DOCUMENT_BYTES:
        raise InputError(f"{path}: expands to more than the limit of {limits.DOCUMENT_BYTES // limits.MEGABYTE} MB")
    return expanded


def unit_tags(tag: str, text: str) -> float | None:
    """In radians or metres, a YAML value with one of xacro's tags, such as `!degrees 90`. None for another tag."""
    import xacro

    for unit in xacro.ConstructUnits:
        if unit.value.tag == tag:
            try:
                return float(unit.constructor(yaml.SafeLoader(""), yaml.ScalarNode(tag, text)))
            except Exception:  # The text may be an expression, which can raise anything.
                raise ValueError(f"{tag} needs a number or a formula, not {quoted(text)}") from None
    return None


def _cause(error: Exception) -> str:
    """xacro wraps an error in its own, and then says it twice."""
    inner = getattr(error, "exc", None)
    if isinstance(inner, FileNotFoundError):
        return f"no file {inner.filename}"
    return " ".join(reason(inner if isinstance(inner, InputError) else error).split())


@contextmanager
def _finding_from(folder: Path) -> Iterator[None]:
    """Answer `$(find NAME)` as `locate` would."""
    from xacro import substitution_args

    def find(package: str) -> str:
        return str(next(package_folders(package, folder)))

    original = substitution_args._eval_find
    substitution_args._eval_find = find
    try:
        yield
    finally:
        substitution_args._eval_find = original
