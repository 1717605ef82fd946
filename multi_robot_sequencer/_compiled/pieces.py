"""A Numba pipeline for functions that only compiled code calls.

Numba optimises each function together with all that it calls, so a deep call tree is optimised once for each level.
A piece leaves that to the entry point above it, which makes compiling several times quicker.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Piece(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Left to the entry point."""

    def _finalize_final_module(self) -> None:
        """Keep the code for linking. Of the piece itself, Numba needs only the variables that it sets."""
        self._finalized = True
        self._get_module_for_linking()
        variables = [str(v) for v in self._final_module.global_variables if "NumbaEnv" in v.name]
        self._final_module = binding.parse_assembly("\n".join(variables))
        super()._finalize_final_module()


class PieceCompiler(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing_context, target_context, _Piece(target_context.codegen(), "piece"), *rest)
