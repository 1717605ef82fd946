"""Leaves out of a run's start what Numba needs only for compiling. That is half a second, with a filled cache."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from llvmlite import binding
from numba.core import types
from numba.core.runtime import rtsys
from numba.core.typing.typeof import typeof_impl


class Deferred:
    """Stands for a dispatcher, which is made when compiled code first names it."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make

    @cached_property
    def dispatcher(self) -> Any:
        return self._make()

    @property
    def overloads(self) -> Any:
        return self.dispatcher.overloads if "dispatcher" in vars(self) else {}


@typeof_impl.register(Deferred)
def _type_of(deferred: Deferred, _: Any) -> Any:
    return types.Dispatcher(deferred.dispatcher)


def load_lightly(stored: Any) -> None:
    """Make a dispatcher's cache load machine code alone: no registry of implementations, and no code for linking."""
    rebuild = stored._impl.rebuild

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with stored._guard_against_spurious_io_errors():
            return stored._load_overload(signature, context)

    def rebuild_for_running(context: Any, payload: Any) -> Any:
        (name, kind, (machine_code, bitcode)), descriptor, *rest = payload
        context.codegen()._engine._defined_symbols.add(descriptor.llvm_cpython_wrapper_name)
        result = rebuild(context, ((name, kind, (machine_code, _empty_bitcode())), descriptor, *rest))
        result.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
        return result

    stored.load_overload = load_overload
    stored._impl.rebuild = rebuild_for_running


@cache
def _empty_bitcode() -> bytes:
    return bytes(binding.parse_assembly("").as_bitcode())
