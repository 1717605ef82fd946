"""Named tuples of arrays that compiled functions pass on as one pointer.

Numba would copy every field at every call, which is slow to run and slower to compile.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Field(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    fields = builder.bitcast(pointer, context.get_value_type(kind.target).as_pointer())
    field = builder.load(cgutils.gep_inbounds(builder, fields, 0, index))
    return impl_ret_borrowed(context, builder, kind.target[index], field)


@unbox(_Reference)
def _from_python(kind: _Reference, value: Any, c: Any) -> NativeValue:
    """The fields lie on the stack for as long as the call lasts."""
    native = c.unbox(kind.target, value)
    pointer = cgutils.alloca_once_value(c.builder, native.value)

    def release() -> None:
        if native.cleanup is not None:
            native.cleanup()
        if c.context.enable_nrt:
            c.context.nrt.decref(c.builder, kind.target, c.builder.load(pointer))

    return NativeValue(c.builder.bitcast(pointer, cgutils.voidptr_t), is_error=native.is_error, cleanup=release)


_record_types: dict[tuple[Any, ...], Any] = {}


def _type_of_field(value: Any, context: Any) -> Any:
    """Numba takes half a millisecond to work out the type of a table, each time."""
    if not isinstance(value, np.ndarray | np.void):
        return typeof_impl(value, context)
    key = type(value), value.dtype, value.ndim, value.flags.num
    if key not in _record_types:
        _record_types[key] = typeof_impl(value, context)
    return _record_types[key]


def pass_by_reference(fields: type) -> None:
    @typeof_impl.register(fields)
    def type_of(value: Any, context: Any) -> _Reference:
        return _Reference(types.BaseTuple.from_types([_type_of_field(field, context) for field in value], fields))
