"""docs/architecture.md is true of the code."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "multi_robot_sequencer"
TEXT = (ROOT / "docs" / "architecture.md").read_text("utf-8")
ORDER = [name for row in re.findall(r"(?m)^\| (`_[^|]*) \|", TEXT) for name in re.findall(r"`(\w+)`", row)]


def test_every_package_is_listed_and_imports_only_from_those_above_it():
    for file in PACKAGE.rglob("*.py"):
        parts = file.relative_to(PACKAGE).with_suffix("").parts
        if parts[0] in ("__init__", "__main__", "schedulers"):
            continue
        above = ORDER[: ORDER.index(parts[0])]
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]:
                    assert name in above, f"{'/'.join(parts)} imports {name}"


def test_the_files_and_functions_that_it_names_exist():
    named = re.findall(r"`(_[\w/]+\.py)(?::(\w+))?`", TEXT)
    assert len(named) > 10
    for file, name in named:
        source = (PACKAGE / file).read_text("utf-8")
        assert re.search(rf"(def|class) {name}", source), f"{file}:{name}"
