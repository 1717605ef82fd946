"""The problems of a sweep: each cell, in each of its variations, with each of its tasks."""

import math
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from .._files import limits, schemas
from .._files.cells import read_cell
from .._files.document import Document, Entry
from .._files.findings import Findings, quoted
from .._files.library import Library
from .._files.locate import locate
from .._files.syntax import Syntax, parse
from .._files.tasks import read_task
from .._files.text import read_text
from .._model.blends import without_blends
from .._model.errors import InputError
from .._model.task import Problem
from .entries import named
from .fingerprint import fingerprint
from .runs import Case, describe_layout
from .variations import as_text, changed, under

MOST_LAYOUTS = 2000


@dataclass(frozen=True)
class _Layout:
    variation: str
    grid: Mapping[str, str]
    changes: list[tuple[str, Syntax]]


def read_cases(root: Entry, tree: Syntax) -> list[Case]:
    """`tree` is the sweep's file as it was parsed. Whatever is wrong joins the findings of `root`."""
    layouts, library = _layouts(root, tree), Library()
    cases: list[Case] = []
    for name, file, cell in named(root.each("cells"), "file"):
        tasks = list(named(cell.each("tasks") or root.each("tasks"), "file"))
        if "tasks" not in cell and "tasks" not in root:
            cell.problem("has no task; give `tasks` here or at the top of the file")
        for task_name, task_file, _ in tasks:
            with cell.attempt():
                for layout, written in _problems(_path(file), _path(task_file), layouts, library):
                    problem = written if root.read("blends", True) else without_blends(written)
                    labels = (name, task_name, layout.variation, layout.grid)
                    cases.append(Case(*labels, pickle.dumps(problem), fingerprint(problem)))
    return cases


def _layouts(root: Entry, tree: Syntax) -> list[_Layout]:
    """Each variation at each point of the grid."""
    variations = {
        entry.name: [(key, under(tree, *entry.keys, key)) for key in entry.value] for entry in root.each("variations")
    } or {"": []}
    axes = [[(entry.name, under(tree, *entry.keys, k)) for k in range(len(entry.value))] for entry in root.each("grid")]
    if (count := len(variations) * math.prod(map(len, axes))) > MOST_LAYOUTS:
        root.abandon(f"the grid and the variations make {count:,} layouts, more than the limit of {MOST_LAYOUTS:,}")
    return [
        _Layout(name, {key: as_text(value) for key, value in point}, [*changes, *point])
        for (name, changes), point in product(variations.items(), product(*axes))
    ]


def _path(file: Entry) -> Path:
    with file.blamed():
        return locate(file.value, file.document.folder)


def _problems(cell: Path, task: Path, layouts: list[_Layout], library: Library) -> Iterator[tuple[_Layout, Problem]]:
    """The first layout that cannot be read ends them: the others would mostly repeat its message."""
    cell_tree, task_tree = (parse(read_text(path, limits.DOCUMENT_BYTES), str(path)) for path in (cell, task))
    for layout in layouts:
        findings = Findings()
        try:
            with findings.collecting():
                varied = Document(_varied(cell_tree, layout), schemas.CELL, str(cell), cell.parent, findings)
                built, outline = read_cell(varied, library)
                work = read_task(Document(task_tree, schemas.TASK, str(task), task.parent, findings), outline, library)
                problem = Problem(built, work)
            findings.conclude()
        except InputError as error:
            where = describe_layout(layout.variation, layout.grid)
            raise InputError(*(f"with {where}: {cause}" if where else cause for cause in error.problems)) from None
        yield layout, problem


def _varied(tree: Syntax, layout: _Layout) -> Syntax:
    for key, value in layout.changes:
        try:
            tree = changed(tree, key, value)
        except InputError as error:
            raise InputError(f"{quoted(key)}: {error}") from None
    return tree
