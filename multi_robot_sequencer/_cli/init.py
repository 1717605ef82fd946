"""Write a commented cell and task to start from, with the arm that they use and a JSON Schema for each."""

import argparse
import json
import os
import shlex
from pathlib import Path

from .._files import schemas
from .._files.examples import EXAMPLE_ARMS, share_folder
from .._files.text import reason, write_text
from .._model.errors import InputError
from .terminal import answer

_EXAMPLES = {str(arms): f"box{arms}" for arms in EXAMPLE_ARMS} | {"held": "held"}
"""The folder of each, under config/."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="FOLDER", help="default: this one")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--example", choices=_EXAMPLES, help="write the built-in box for this many arms, or the cell with held work"
    )
    choice.add_argument("--schemas", action="store_true", help="write only the schemas, replacing older ones")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    files = {} if arguments.schemas else _templates(_EXAMPLES.get(arguments.example, "starter"))
    if taken := [folder / name for name in files if os.path.lexists(folder / name)]:
        raise InputError(*(f"{path}: is already there; nothing was written" for path in taken))
    for name, schema in (("cell", schemas.CELL), ("task", schemas.TASK)):
        files[f"{name}.schema.json"] = json.dumps(schema, indent=2) + "\n"
    for parent in dict.fromkeys((folder / name).parent for name in files):
        try:
            parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{parent}: cannot be made a folder: {reason(error)}") from None
    for name, text in files.items():
        write_text(folder / name, text)
        answer(f"wrote {folder / name}")
    if not arguments.schemas:
        cell, task, plan = (str(folder / name) for name in ("cell.yaml", "task.yaml", "plan.json"))
        answer(f"next: {shlex.join(['mrseq', 'plan', cell, task, '-o', plan])}")
    return 0


def _templates(example: str) -> dict[str, str]:
    """The text of each file, by its path from the new folder."""
    share, files = share_folder(), {}
    for path in sorted((share / "config" / example).iterdir()):
        head = f"# yaml-language-server: $schema={path.stem}.schema.json\n" if path.suffix == ".yaml" else ""
        files[path.name] = head + path.read_text("utf-8").replace("../../urdf/", "urdf/")
    return files | {f"urdf/{path.name}": path.read_text("utf-8") for path in sorted((share / "urdf").iterdir())}
