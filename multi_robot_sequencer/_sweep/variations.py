"""Changes to a cell, made on the tree of its file, so that a varied cell is checked like any other."""

from dataclasses import replace
from typing import Any

from .._files.findings import nearest, quoted
from .._files.syntax import Syntax
from .._model.errors import InputError


def changed(tree: Syntax, key: str, value: Syntax) -> Syntax:
    """A copy with `value` at a dotted key, such as `robots.a.base.xyz.0`. What shares an anchor with it stays."""
    head, _, rest = key.partition(".")
    if isinstance(tree.content, list):
        if head not in map(str, range(len(tree.content))):
            raise InputError(f"{quoted(head)} is no place in a list of {len(tree.content)}, counted from 0")
        items = list(tree.content)
        items[int(head)] = _inside(items[int(head)], rest, value)
        return replace(tree, content=items)
    if not isinstance(tree.content, dict):
        raise InputError(f"the cell has a single value where {quoted(head)} is looked for")
    # A name may itself hold dots.
    head = max((name for name in tree.content if f"{key}.".startswith(f"{name}.")), key=len, default=head)
    rest = key[len(head) + 1 :]
    if head not in tree.content and rest.partition(".")[0].isdecimal():
        raise InputError(f"the cell has no list {quoted(head)} there; give the whole list")
    if head not in tree.content and rest and (meant := nearest(head, tree.content)):
        raise InputError(f"the cell has no {quoted(head)} there; did you mean {quoted(meant)}?")
    inner = _inside(tree.content.get(head, Syntax({}, tree.line)), rest, value)
    return replace(tree, content=tree.content | {head: inner})


def under(tree: Syntax, *keys: str | int) -> Syntax:
    """The value that a way of keys and indices leads to."""
    for key in keys:
        inside: Any = tree.content
        tree = inside[key]
    return tree


def as_text(value: Syntax) -> str:
    """A value on one line, with each number as the user wrote it."""
    if isinstance(value.content, list):
        return f"[{', '.join(map(as_text, value.content))}]"
    if isinstance(value.content, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.content.items()) + "}"
    return value.content


def _inside(old: Syntax, rest: str, value: Syntax) -> Syntax:
    return changed(old, rest, value) if rest else _on_line(value, old.line)


def _on_line(value: Syntax, line: int) -> Syntax:
    """Messages about the varied cell name the cell's file, so they must not carry lines of the sweep's."""
    content = value.content
    if isinstance(content, list):
        content = [_on_line(item, line) for item in content]
    elif isinstance(content, dict):
        content = {key: _on_line(item, line) for key, item in content.items()}
    return replace(value, content=content, line=line)
