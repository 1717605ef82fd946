"""Schema validation, with jsonschema's errors put into plain words."""

from collections.abc import Iterator
from typing import Any

from . import limits
from .findings import quoted
from .schemas import Schema

Keys = tuple[str | int, ...]
"""The way from the top of a document to one of its values."""

_KINDS = {"object": "a mapping", "array": "a list", "string": "text", "number": "a number", "boolean": "true or false"}


def violations(data: Any, schema: Schema) -> Iterator[tuple[Keys, str, Keys | None]]:
    """For each violation: where it is, what to say, and which value it makes unusable, if any."""
    from jsonschema import Draft7Validator

    too_long: set[Keys] = set()
    for error in Draft7Validator(schema).iter_errors(data):
        keys = tuple(error.absolute_path)
        if error.validator in ("maxItems", "maxProperties"):
            too_long.add(keys)
        if any(keys[:length] in too_long for length in range(len(keys))):
            continue
        if error.validator == "required":
            yield from (
                (keys, f"'{key}' is missing", None) for key in error.validator_value if key not in error.instance
            )
            continue
        # One bad number spoils its whole vector.
        in_vector = bool(keys) and isinstance(keys[-1], int) and error.schema.get("type") == "number"
        yield keys, _explain(error.validator, error.schema, error.instance), keys[:-1] if in_vector else keys


def _explain(rule: str, schema: Schema, value: Any) -> str:
    bound = schema[rule]
    if rule == "type":
        kinds = [bound] if isinstance(bound, str) else bound
        hint = _number_hint(value) if "number" in kinds and isinstance(value, str) else ""
        return f"must be {' or '.join(_KINDS[kind] for kind in kinds)}, not {_describe(value)}{hint}"
    if rule in ("minItems", "maxItems") and schema.get("minItems") == schema.get("maxItems"):
        return f"must have {bound} numbers, not {len(value)}"
    if rule in ("maxItems", "maxProperties"):
        return f"has {len(value):,} entries, more than the limit of {bound:,}"
    if rule == "enum":
        return f"must be {' or '.join(map(str, bound))}, not {_describe(value)}"
    if rule == "pattern":
        return f"must be {', '.join(map(quoted, bound.strip('^()$').split('|')))} or a list, not {_describe(value)}"
    if rule in ("minimum", "exclusiveMinimum"):
        return f"must be {'at least' if rule == 'minimum' else 'more than'} {bound}, not {_describe(value)}"
    return "must not be empty"


def _describe(value: Any) -> str:
    if isinstance(value, dict | list):
        return _KINDS["object" if isinstance(value, dict) else "array"]
    if value is None:
        return "empty"
    return quoted(value) if isinstance(value, str) else f"{value:g}"


def _number_hint(text: str) -> str:
    try:
        beyond = not abs(float(text)) <= limits.MAGNITUDE
    except ValueError:
        beyond = False
    if beyond:
        return f"; numbers are finite, and at most {limits.MAGNITUDE:g} in size"
    return "; write it with a decimal point, and with no unit or formula" if any(map(str.isdigit, text)) else ""
