"""The built-in example, for nodes and launches that are given no files."""

from pathlib import Path

from .._files import example_files

_ARMS = 3


def built_in_cell() -> Path:
    return example_files(_ARMS)[0]


def built_in_task() -> Path:
    return example_files(_ARMS)[1]
