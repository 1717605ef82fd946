"""The cache and the decorators, in processes of their own, on a copy of the package that has one small kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from multi_robot_sequencer import _compiled

KERNEL = """
from typing import NamedTuple
from ._compiled.decorators import by_reference, inner, lean
from .constants import FACTOR

@by_reference
class Numbers(NamedTuple):
    values: object

@inner
def _item(numbers, index):
    return numbers.values[index]

@lean
def scaled(numbers, index):
    return FACTOR * _item(numbers, index)
"""
PROGRAM = """
import numpy as np
from package._compiled.progress import watching
from package.kernel import Numbers, scaled
steps = []
with watching(lambda *step: steps.append(step)):
    print(scaled(Numbers(np.arange(3)), 2), *steps[-1:])
"""
READ_ONLY = """
import os, sys
def refuse(event, arguments):  # Permission bits would not stop root.
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and isinstance(arguments[0], (str, os.PathLike)):
        raise PermissionError(30, "Read-only file system")
sys.addaudithook(refuse)
"""


@pytest.fixture
def run(tmp_path):
    package = tmp_path / "package"
    shutil.copytree(Path(_compiled.__file__).parent, package / "_compiled")
    (package / "kernel.py").write_text(KERNEL)
    (package / "constants.py").write_text("FACTOR = 10\n")
    support = Path(__file__).parents[1] / "support"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(support)}

    def run(preamble=""):
        command = [sys.executable, "-B", "-c", preamble + PROGRAM]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def test_a_filled_cache_is_read_when_it_is_read_only_and_follows_the_sources(run, tmp_path):
    output, warnings = run()
    assert output.startswith("20 (") and not warnings
    (tmp_path / "cache" / "ready-for-this-test").touch()
    assert run(READ_ONLY) == ("20", "")
    (tmp_path / "package" / "constants.py").write_text("FACTOR = 11\n")
    assert run(READ_ONLY)[0].startswith("22 (")


@pytest.mark.parametrize(
    "change",
    [
        "import changed_numba",
        "import numba.core.codegen as c; c.JITCodeLibrary._get_module_for_linking = "
        "(lambda old: lambda self: 1 / 0 if self.name == 'piece' else old(self))"
        "(c.JITCodeLibrary._get_module_for_linking)",
    ],
    ids=["gone", "behaves otherwise"],
)
def test_changed_internals_draw_a_warning_and_the_same_answer(run, change):
    output, warnings = run(change)
    assert output.startswith("20 (")
    assert "using only its public API" in warnings
