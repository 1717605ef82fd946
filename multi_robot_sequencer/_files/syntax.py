"""YAML and JSON as a tree of untyped text with line numbers.

Only PyYAML's parser is used, never its constructors: a file cannot build objects or run code, and
whether `010` or `no` is a number or a name is left to the schema.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import yaml

from .._model.errors import InputError
from . import limits

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD = "tag:yaml.org,2002:"
_HARMLESS_TAGS = {None, "!", *(_STANDARD + tag for tag in ("str", "int", "float", "bool", "null", "seq", "map"))}
_NULLS = ("", "~", "null", "Null", "NULL")
_STUMBLING_BLOCKS = (
    (r"^[ -]*\t", "starts with a tab; indent with spaces, not tabs"),
    (r"^[^#]*\xa0", "has a no-break space; type a plain one"),
    (r"^\s*(//|/\*)", "is a comment of another language; YAML's start with #, and JSON has none"),
    (r"^```", "is a Markdown fence; remove it"),
)


@dataclass(frozen=True)
class Syntax:
    """A mapping, a list or a scalar. `line` counts from 1, and is 0 for data that no file holds."""

    content: "str | list[Syntax] | dict[str, Syntax]"
    line: int = 0
    null: bool = False
    size: int = 1
    """Values at and below this one, with aliases expanded."""
    depth: int = 0


Tags = Callable[[str, str], float | None]
"""The number that a scalar's tag and text stand for; None if the tag is unknown. Raises ValueError for bad text."""


def parse(text: str, source: str, tags: Tags | None = None) -> Syntax:
    """Raise InputError at a syntax error or a limit. A key given twice is an error too."""
    try:
        return _Composer(text, source, tags).document()
    except yaml.YAMLError as error:
        try:
            # YAML's parser refuses a little of JSON, such as surrogate pairs and some tabs.
            return from_data(parse_json(text, source), source)
        except NotJsonError:
            raise InputError(_explain(error, text, source)) from None


class NotJsonError(InputError):
    """The text breaks JSON's grammar."""


def parse_json(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    raise InputError(f"{source}: the key '{key}' is given twice")
                seen.add(key)
        return mapping

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise NotJsonError(f"{source}:{error.lineno}: not valid JSON: {error.msg} at column {error.colno}") from None
    except RecursionError:
        raise InputError(_too_deep(source)) from None
    except ValueError:
        raise InputError(f"{source}: holds a number with too many digits") from None


def from_data(data: Any, source: str) -> Syntax:
    """The tree for Python data, under the same limits as a file."""
    count = 0

    def convert(value: Any, depth: int) -> Syntax:
        nonlocal count
        count += 1
        if depth > limits.NESTING:
            raise InputError(_too_deep(source))
        if count > limits.VALUES:
            raise InputError(_too_many(source))
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            return Syntax({str(key): convert(item, depth + 1) for key, item in value.items()})
        if isinstance(value, list | tuple):
            return Syntax([convert(item, depth + 1) for item in value])
        return Syntax("~", null=True) if value is None else Syntax(str(value))

    return convert(data, 0)


class _Composer:
    """Builds the tree from parser events. An alias shares its anchor's node, so nothing is expanded here."""

    def __init__(self, text: str, source: str, tags: Tags | None) -> None:
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.source = source
        self.tags = tags
        self.anchors: dict[str, Syntax] = {}
        self.count = 0
        self.duplicates: list[str] = []

    def document(self) -> Syntax:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        nodes = (self.node(next(self.events), 0) for _ in starts)
        filled = (node for node in nodes if not node.null)
        first, second = next(filled, None), next(filled, None)
        if first is None:
            raise InputError(f"{self.source}: the file is empty")
        if second is not None:
            raise InputError(f"{self.source}:{second.line}: a second document starts here; a file holds only one")
        if self.duplicates:
            raise InputError(*self.duplicates[: limits.PROBLEMS_SHOWN])
        return first

    def node(self, event: Any, depth: int) -> Syntax:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{self.source}:{line}: the alias *{event.anchor} has no complete anchor before it")
            node = self.anchors[str(event.anchor)]
            self.admit(node.size, depth + node.depth, line)
            return node
        if event.tag not in _HARMLESS_TAGS:
            event.value = repr(self.tagged(event, line))
        self.admit(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            plain = not event.style and event.tag != _STANDARD + "str"
            node = Syntax(event.value, line, null=plain and event.value in _NULLS)
        else:
            node = self.collection(event, line, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def tagged(self, event: Any, line: int) -> float:
        try:
            value = (
                self.tags(str(event.tag), event.value) if self.tags and isinstance(event, yaml.ScalarEvent) else None
            )
        except ValueError as error:
            raise InputError(f"{self.source}:{line}: {error}") from None
        if value is None:
            raise InputError(f"{self.source}:{line}: the tag {event.tag.replace(_STANDARD, '!!')} is not supported")
        return value

    def collection(self, start: Any, line: int, depth: int) -> Syntax:
        before, items = self.count, []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self.node(event, depth + 1))
        content = items if isinstance(start, yaml.SequenceStartEvent) else self.mapping(items)
        deepest = max((item.depth for item in items), default=0)
        return Syntax(content, line, size=self.count - before + 1, depth=deepest + 1)

    def mapping(self, items: list[Syntax]) -> dict[str, Syntax]:
        own: dict[str, Syntax] = {}
        merged: dict[str, Syntax] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.content, str):
                raise InputError(f"{self.source}:{key.line}: a key must be text, not a list or a mapping")
            if key.content in own:
                first = own[key.content].line
                self.duplicates.append(
                    f"{self.source}:{key.line}: the key '{key.content}' is given twice; first on line {first}"
                )
            own[key.content] = Syntax(value.content, key.line, value.null, value.size, value.depth)
        if (merge := own.pop("<<", None)) is not None:
            for base in merge.content if isinstance(merge.content, list) else [merge]:
                if not isinstance(base.content, dict):
                    raise InputError(f"{self.source}:{merge.line}: << takes a mapping, or a list of mappings")
                merged = base.content | merged
        return merged | own

    def admit(self, values: int, depth: int, line: int) -> None:
        self.count += values
        if depth > limits.NESTING:
            raise InputError(_too_deep(f"{self.source}:{line}"))
        if self.count > limits.VALUES:
            raise InputError(_too_many(f"{self.source}:{line}"))


def _too_deep(place: str) -> str:
    return f"{place}: nested deeper than the limit of {limits.NESTING} levels"


def _too_many(place: str) -> str:
    return f"{place}: more than the limit of {limits.VALUES:,} values, with aliases expanded"


def _explain(error: yaml.YAMLError, text: str, source: str) -> str:
    if isinstance(error, yaml.reader.ReaderError):
        character = int(error.character)
        line = text.count("\n", 0, max(text.find(chr(character)), 0)) + 1
        return f"{source}:{line}: the control character U+{character:04X} is not allowed"
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"{source}: not valid YAML: {error}"
    mark = error.problem_mark
    message = f"{source}:{mark.line + 1}: not valid YAML: {error.problem} at column {mark.column + 1}"
    if error.context and error.context_mark:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    # The parser often stumbles some lines after the cause.
    for number, row in reversed(list(enumerate(text.splitlines()[: mark.line + 1], 1))):
        for pattern, advice in _STUMBLING_BLOCKS:
            if re.search(pattern, row):
                return f"{message}; line {number} {advice}"
    return message
