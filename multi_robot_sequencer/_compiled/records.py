"""Tables with named fields, which compiled code reads as `table[row].field` at no cost.

A class with annotated fields declares a row, and is never instantiated: rows are NumPy records, which refer to their
table. A field is an `int`, `float` or `bool`, or `Annotated[TYPE, DTYPE]` for any other NumPy type or a small array.

A record is passed to a function by reference, but returned as a copy. So return its index, or use `view`.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np

Row = TypeVar("Row")


class Table(Protocol[Row]):
    """A one-dimensional NumPy array of records. In Python, `table["field"]` is a column."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> Row: ...
        @overload
        def __getitem__(self, index: slice) -> "Table[Row]": ...
        @overload
        def __getitem__(self, index: str) -> Any: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: int | slice | str, value: Any) -> None: ...
        def __len__(self) -> int: ...
        def copy(self) -> "Table[Row]": ...
        def tobytes(self) -> bytes: ...


class _Record(np.void):  # type: ignore[misc]
    """Fields as attributes in Python too, several times quicker than `numpy.record` gives them."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except ValueError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


@cache
def dtype_of(row: type) -> np.dtype[Any]:
    hints = get_type_hints(row, include_extras=True)
    if hidden := [name for name in hints if hasattr(np.void, name)]:
        raise TypeError(f"NumPy's own attributes would hide the fields {hidden} of {row.__name__}")
    fields = [(name, getattr(hint, "__metadata__", (hint,))[0]) for name, hint in hints.items()]
    return np.dtype((_Record, np.dtype(fields, align=True)))


def new_table(row: type[Row], length: int) -> Table[Row]:
    """Rows of zeros. Memory is taken only as they are written."""
    return cast(Table[Row], np.zeros(length, dtype_of(cast(type, row))))


def new_tables(row: type[Row], count: int, length: int) -> Table[Table[Row]]:
    """`count` tables of one length, as one two-dimensional array."""
    return cast(Table[Table[Row]], np.zeros((count, length), dtype_of(cast(type, row))))


def table_of(row: type[Row], rows: list[dict[str, Any]]) -> Table[Row]:
    """A table from each row's values by field. A field that is left out is zero."""
    table = new_table(row, len(rows))
    for name in {name for values in rows for name in values}:
        table[name] = [values.get(name, 0) for values in rows]
    return table


def new_record(row: type[Row], **values: Any) -> Row:
    """One row on its own, for a state that compiled code changes."""
    return table_of(row, [values])[0]
