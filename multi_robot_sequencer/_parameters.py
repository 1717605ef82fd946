"""A scheduler's parameters are the fields of its dataclass. This reads them from numbers or text."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from ._model.errors import InputError


@dataclasses.dataclass(frozen=True)
class Range:
    """The values that a number may take, as in `Annotated[float, Range(0, 1)]`. `strict` leaves out both ends."""

    low: float
    high: float = math.inf
    strict: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high if self.strict else self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:g}" if self.strict else f"{self.low:g} or more"
        return f"above {self.low:g} and below {self.high:g}" if self.strict else f"from {self.low:g} to {self.high:g}"


Weight = Annotated[float, Range(0, 1e9)]
Share = Annotated[float, Range(0, 1)]
Count = Annotated[int, Range(1, 100_000)]

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def read_parameters(kind: type, given: Mapping[str, str | float], owner: str) -> dict[str, Any]:
    """Keyword arguments for the dataclass `kind`. Raises InputError with each bad or missing name and value."""
    hints = get_type_hints(kind, include_extras=True)
    fields = [field for field in dataclasses.fields(kind) if field.init]
    known = [field.name for field in fields]
    required = [field.name for field in fields if field.default is field.default_factory is dataclasses.MISSING]
    problems = [f"{owner} needs the parameter {name!r}" for name in required if name not in given]
    values = {}
    for name, value in given.items():
        if name not in known:
            problems.append(f"{owner} has no parameter {name!r}; known: {', '.join(known) or 'none'}")
            continue
        try:
            values[name] = _convert(hints[name], value)
        except ValueError as expected:
            problems.append(f"{owner}: {name} must be {expected}, not {value!r}")
    if problems:
        raise InputError(*problems)
    return values


def _convert(hint: Any, value: str | float) -> Any:
    """The value as the type that `hint` names, or a ValueError that says what was expected."""
    if get_origin(hint) is Annotated:
        plain, *notes = get_args(hint)
        number = _convert(plain, value)
        for note in notes:
            if isinstance(note, Range) and number not in note:
                raise ValueError(str(note))
        return number
    if get_origin(hint) is Literal:
        if value not in get_args(hint):
            raise ValueError(" or ".join(map(str, get_args(hint))))
        return value
    if hint is bool:
        if (flag := _FLAGS.get(str(value).lower())) is None:
            raise ValueError("true or false")
        return flag
    if hint in (int, float):
        return _number(hint, value)
    return str(value) if hint is str else value


def _number(kind: type, value: str | float) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise ValueError("a whole number" if kind is int else "a number")
    return kind(number)
