"""The JSON Schema of a sweep's file."""

from .._files.schemas import Schema

FORMAT = 1

_TEXT: Schema = {"type": "string", "minLength": 1}
_POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
_ANY: Schema = {}


def _some(item: Schema) -> Schema:
    return {"type": "array", "minItems": 1, "items": item}


def _named(item: Schema) -> Schema:
    return {"type": "object", "additionalProperties": item}


def _text_or_record(main: str, **others: Schema) -> Schema:
    """A record with an optional `name`, or the text of its `main` key alone."""
    properties = {"name": _TEXT, main: _TEXT, **others}
    record = {"properties": properties, "required": [main], "additionalProperties": False}
    return {"type": ["string", "object"], "minLength": 1, **record}


_TASKS = _some(_text_or_record("file"))

SWEEP: Schema = {
    "type": "object",
    "required": ["format", "cells", "methods"],
    "additionalProperties": False,
    "patternProperties": {r"^(x-|\.)": _ANY},
    "properties": {
        "format": {"type": "number", "enum": [FORMAT]},
        "cells": _some(_text_or_record("file", tasks=_TASKS)),
        "tasks": _TASKS,
        "methods": _some(_text_or_record("scheduler", preset=_TEXT, parameters=_named(_TEXT))),
        "preset": _TEXT,
        "seeds": _some({"type": "number", "minimum": 0}),
        "time_limit": _POSITIVE,
        "iterations": _POSITIVE,
        "timeout": _POSITIVE,
        "blends": {"type": "boolean"},
        "variations": _named(_named(_ANY)),
        "grid": _named(_some(_ANY)),
    },
}
