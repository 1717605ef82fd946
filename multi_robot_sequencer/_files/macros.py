"""Runs xacro, with `$(find ...)` answered whether or not ROS is installed."""

import threading
from pathlib import Path

from .._model.errors import InputError
from . import limits
from .locate import package_folders
from .text import reason

Arguments = tuple[tuple[str, str], ...]

_ONE_AT_A_TIME = threading.Lock()
"""xacro keeps its state in globals."""


class _Mappings(dict[str, str]):
    """xacro ignores an argument that it has no use for, so the names that it looks up are noted."""

    def __init__(self, arguments: Arguments, asked: set[str]) -> None:
        super().__init__(arguments)
        self._asked = asked

    def __contains__(self, name: object) -> bool:
        self._asked.add(str(name))
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self._asked.add(name)
        return super().__getitem__(name)


def expand(text: str, path: Path, arguments: Arguments, asked: set[str] | None = None) -> str:
    """The XML that the text of the xacro file at `path` stands for. This runs the file's Python expressions.

    `asked` gains the names of the arguments that the file declares or uses.
    """
    import xacro
    from xacro import substitution_args

    with _ONE_AT_A_TIME:
        find = substitution_args._eval_find
        substitution_args._eval_find = lambda package: str(package_folders(package, path.parent)[0])
        try:
            xacro.init_stacks(str(path))
            document = xacro.parse(text)
            xacro.process_doc(document, mappings=_Mappings(arguments, set() if asked is None else asked))
            expanded: str = document.toxml()
        except Exception as error:  # An expression can raise anything.
            where = xacro.filestack[-1] if xacro.filestack else path
            raise InputError(f"{where}: xacro failed: {' '.join(reason(error).split())}") from None
        finally:
            substitution_args._eval_find = find
    if len(expanded) > limits.DOCUMENT_BYTES:
        raise InputError(f"{path}: expands to more than the limit of {limits.DOCUMENT_BYTES // limits.MEGABYTE} MB")
    return expanded
