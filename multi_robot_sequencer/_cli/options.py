"""Arguments that several commands share."""

import argparse
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._files.text import check_writable
from .._model.errors import InputError

_LARGEST_WHOLE = 2**31 - 1
_LONGEST = 1e7


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, metavar="CELL", help="the cell file: arms, tools and fixtures")
    parser.add_argument("task", type=Path, metavar="TASK", help="the task file: parts and steps")


def check_output(path: Path, inputs: Iterable[Path | None]) -> None:
    """Raise InputError before any work is done, if the output cannot be written or would replace an input."""
    check_writable(path)
    for source in filter(None, inputs):
        with suppress(OSError, ValueError):
            if path.samefile(source):
                raise InputError(f"{path}: the output would replace the input {source}")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= _LONGEST:
        raise argparse.ArgumentTypeError(f"must be seconds, above 0 and at most {_LONGEST:.0f}, not {text!r}")
    return value


def count(text: str) -> int:
    return _whole(text, 1)


def seed(text: str) -> int:
    return _whole(text, 0)


def assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"must be KEY=VALUE, not {text!r}")
    return key.strip(), value.strip()


def _whole(text: str, least: int) -> int:
    with suppress(ValueError):
        if least <= int(text) <= _LARGEST_WHOLE:
            return int(text)
    raise argparse.ArgumentTypeError(f"must be a whole number from {least} to {_LARGEST_WHOLE}, not {text!r}")
