"""The loaders' entry points. Each reports all that it finds wrong in one InputError."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from .._model.cell import Cell
from .._model.task import Problem, Task
from . import schemas
from .cells import read_cell
from .document import Document
from .findings import Findings
from .library import Library
from .outline import Outline
from .syntax import from_data
from .tasks import read_task

FilePath = str | PathLike[str]


def load(cell: FilePath, task: FilePath) -> Problem:
    """Read a cell file and a task file. A cell file must be trusted, since its xacro can run code."""
    findings, library, outline = Findings(), Library(), Outline()
    with findings.collecting():
        built_cell, outline = read_cell(Document.read(Path(cell), schemas.CELL, findings), library)
    with findings.collecting():
        built_task = read_task(Document.read(Path(task), schemas.TASK, findings), outline, library)
    findings.conclude()
    return Problem(built_cell, built_task)


def load_cell(path: FilePath) -> Cell:
    """Read a cell file. It must be trusted, since its xacro can run code."""
    with _reporting() as findings:
        return read_cell(Document.read(Path(path), schemas.CELL, findings), Library())[0]


def load_task(path: FilePath, cell: Cell) -> Task:
    """Read a task file, whose names must be those of `cell`."""
    with _reporting() as findings:
        return read_task(Document.read(Path(path), schemas.TASK, findings), Outline.of(cell), Library())


def task_from_data(data: Any, cell: Cell, source: str = "task", folder: FilePath = ".") -> Task:
    """Read a task from dicts and lists laid out as in a file. Meshes are looked for from `folder`."""
    with _reporting() as findings:
        document = Document(from_data(data, source), schemas.TASK, source, Path(folder).absolute(), findings)
        return read_task(document, Outline.of(cell), Library())


@contextmanager
def _reporting() -> Iterator[Findings]:
    findings = Findings()
    with findings.collecting():
        yield findings
    findings.conclude()
