"""A file's values, typed and validated by a schema, each knowing its place."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from .._model.errors import InputError
from . import limits
from .findings import Findings, nearest, quoted, unknown
from .schemas import Schema
from .syntax import Syntax, parse
from .text import read_text
from .validation import Keys, violations

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SAFEGUARDS = ("hold", "until", "interlocks")
"""Keys without which a plan is still made, and is not the safe one that was meant."""


class AbandonedError(InputError):
    """An entry cannot be built, for a reason that is already among the findings."""


class Document:
    """Values that break the schema are reported and then hidden, so that the rest can still be checked."""

    def __init__(self, tree: Syntax, schema: Schema, source: str, folder: Path, findings: Findings) -> None:
        self.source, self.folder, self.findings = source, folder, findings
        self.lines: dict[Keys, int] = {}
        self.broken: set[Keys] = set()
        self.faulty: set[Keys] = set()
        """Where there is a problem, other than a misspelt key that was read under its likely name."""
        self._misspelt: list[tuple[Keys, str, bool]] = []
        self.root = Entry(self, (), self._typed(tree, schema, ()))
        for keys, message, mended in self._misspelt:
            Entry(self, keys, None).problem(message)
            if mended:
                self.faulty.remove(keys)
        for keys, message, fatal in violations(self.root.value, schema):
            Entry(self, keys, None).problem(message)
            if fatal is not None:
                self.broken.add(fatal)
        if () in self.broken:
            raise AbandonedError

    @classmethod
    def read(cls, path: Path, schema: Schema, findings: Findings) -> "Document":
        tree = parse(read_text(path, limits.DOCUMENT_BYTES), str(path))
        return cls(tree, schema, str(path), path.absolute().parent, findings)

    def _typed(self, node: Syntax, schema: Schema, keys: Keys) -> Any:
        """Plain data, in which text has become a number or a flag only where the schema asks for one."""
        self.lines[keys] = node.line
        kinds = schema.get("type", ())
        if isinstance(node.content, dict):
            if len(node.content) > schema.get("maxProperties", limits.VALUES):
                return dict.fromkeys(node.content)
            return self._typed_mapping(node.content, schema, keys) if "object" in kinds else {}
        if isinstance(node.content, list):
            if "array" not in kinds:
                return []
            if len(node.content) > schema.get("maxItems", limits.VALUES):
                return [None] * len(node.content)
            return [self._typed(item, schema["items"], (*keys, k)) for k, item in enumerate(node.content)]
        if "string" in kinds:
            return node.content
        if "number" in kinds and _NUMBER.fullmatch(text := node.content.strip()):
            return float(text) if abs(float(text)) <= limits.MAGNITUDE else node.content
        if "boolean" in kinds:
            return _FLAGS.get(node.content.lower(), node.content)
        return ([] if kinds == "array" else None) if node.null else node.content

    def _typed_mapping(self, content: dict[str, Syntax], schema: Schema, keys: Keys) -> dict[str, Any]:
        known, others = schema.get("properties", {}), schema.get("additionalProperties", True)
        result = {}
        for before, (key, node) in zip([None, *content], content.items(), strict=False):
            if before and _split_by_comma(content[before], key, node):
                number = f"{content[before].content}.{key}"
                self._misspelt.append(((*keys, before), f"a comma splits this number; write {number}", False))
                continue
            if key not in known and not isinstance(others, dict):
                if others or any(re.search(pattern, key) for pattern in schema.get("patternProperties", ())):
                    continue
                self.lines[(*keys, key)] = node.line
                # Read on under the likely name, or the same slip would also be reported as a missing key.
                match = nearest(key, known)
                hint = "" if keys or match else "; a key that only holds anchors must start with x-"
                if owners := [name for name, inner in known.items() if name in content and key in _keys_of(inner)]:
                    message = f"unknown key {quoted(key)} here; it belongs inside `{owners[0]}`"
                    self._misspelt.append(((*keys, key), message, False))
                    continue
                mended = match is not None and match not in content and match not in result
                self._misspelt.append(((*keys, key), unknown("key", key, known) + hint, mended))
                if match is None or not mended:
                    continue
                key = match
            inner = known.get(key, others)
            if not (node.null and key in known and _means_absent(key, node, inner, key in schema.get("required", ()))):
                result[key] = self._typed(node, inner, (*keys, key))
        return result


def _split_by_comma(before: Syntax, key: str, node: Syntax) -> bool:
    """YAML reads `{speed: 0,25}` as `speed: 0` and a key `25` with no value."""
    whole = isinstance(before.content, str) and before.content.lstrip("+-").isdecimal()
    return whole and key.isdecimal() and node.null and not node.content and node.line == before.line


def _keys_of(schema: Schema) -> Collection[str]:
    """Those of a record, or of the records in a list."""
    return schema.get("items", schema).get("properties", ())


def _means_absent(key: str, null: Syntax, schema: Schema, required: bool) -> bool:
    """An optional key may be null. A number or a safeguard that is left blank, though, has been forgotten."""
    numeric = "number" in schema["type"] or schema.get("items", {}).get("type") == "number"
    return not required and bool(null.content or not (numeric or key in _SAFEGUARDS))


@dataclass(frozen=True)
class Entry:
    """One value of a document."""

    document: Document
    keys: Keys
    value: Any

    def __contains__(self, key: str) -> bool:
        return key in self.value

    def __getitem__(self, key: str) -> "Entry":
        entry = self.get(key)
        if entry is None:
            raise AbandonedError
        return entry

    def get(self, key: str) -> "Entry | None":
        """The entry under a key; None if it is absent or broken."""
        keys = (*self.keys, key)
        if key not in self.value or keys in self.document.broken:
            return None
        return Entry(self.document, keys, self.value[key])

    def read(self, key: str, default: Any = None) -> Any:
        entry = self.get(key)
        return default if entry is None else entry.value

    def each(self, key: str) -> list["Entry"]:
        """The sound entries of the list or mapping under a key. A lone value counts as a list of one."""
        entry = self.get(key)
        if entry is None:
            return []
        if not isinstance(entry.value, list | dict):
            return [entry]
        pairs = entry.value.items() if isinstance(entry.value, dict) else enumerate(entry.value)
        entries = (Entry(self.document, (*entry.keys, k), value) for k, value in pairs)
        return [item for item in entries if item.keys not in self.document.broken]

    def one_of(self, *keys: str) -> "Entry":
        """The entry under the only one of the keys that is there."""
        present = [key for key in keys if key in self]
        if len(present) > 1:
            self.abandon(f"has {' and '.join(present)}; give each an entry of its own, starting with a dash")
        if not present:
            self.abandon(f"needs one of {', '.join(keys)}")
        return self[present[0]]

    @property
    def name(self) -> str:
        return str(self.keys[-1])

    @property
    def line(self) -> int:
        return self.document.lines.get(self.keys, 0)

    @property
    def place(self) -> str:
        return f"{self.document.source}:{self.line}" if self.line else self.document.source

    def problem(self, message: str) -> None:
        self.document.faulty.add(self.keys)
        self.document.findings.problem(self._located(message), self.document.source, self.line)

    def doubt(self, message: str) -> None:
        self.document.findings.doubt(self._located(message), self.document.source, self.line)

    def abandon(self, message: str) -> NoReturn:
        self.problem(message)
        raise AbandonedError

    def abandon_quietly(self) -> NoReturn:
        """For an entry that rests on another, whose problem is already reported."""
        raise AbandonedError

    def require_among(self, kind: str, known: Collection[str]) -> None:
        if not self.among(kind, known):
            raise AbandonedError

    def among(self, kind: str, known: Collection[str]) -> bool:
        """Whether the value is a known name; if not, that is reported."""
        if self.value not in known:
            # The search for the nearest name is slow, and thousands of them may be wrong at once.
            full = self.document.findings.full
            self.problem(f"unknown {kind} {quoted(self.value)}" if full else unknown(kind, self.value, known))
        return self.value in known

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Report an InputError as this entry's problem, and go on after the block."""
        try:
            yield
        except InputError as error:
            for message in error.problems:
                self.problem(message)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report an InputError as this entry's problem, and abandon what is being built."""
        try:
            yield
        except InputError as error:
            for message in error.problems:
                self.problem(message)
            raise AbandonedError from None

    def _located(self, message: str) -> str:
        path, value = "", self.document.root.value
        for key in self.keys:
            value = value[key] if isinstance(key, int) else value.get(key)
            if isinstance(key, str):
                path += f".{key}" if path else key
            else:
                name = value.get("name") if isinstance(value, dict) else None
                path += f"[{quoted(name) if name and isinstance(name, str) else key}]"
        return f"{self.place}: {path}: {message}" if path else f"{self.place}: {message}"
