"""XML elements that know their line, and read their attributes or say what is wrong with them."""

import codecs
import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from .._model.errors import InputError
from . import limits
from .findings import Findings, quoted
from .macros import Arguments, Asked, expand
from .text import encoding_of, read_bytes


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    place: str
    """The file and line, and the link, joint or group that the element belongs to."""
    children: list["Element"] = field(default_factory=list)
    content: str = ""
    """The text between its tags; kept only for a <param>."""

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str, findings: Findings) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            findings.doubt(f"{found[1].place}: <{tag}> is given twice; as in ROS, the first counts")
        return found[0] if found else None

    def child(self, tag: str, findings: Findings) -> "Element":
        return self.optional(tag, findings) or self.fail(f"<{self.tag}> has no <{tag}>")

    def text(self, attribute: str) -> str:
        return self.attributes.get(attribute) or self.fail(f"<{self.tag}> has no {attribute}")

    def numbers(self, attribute: str, count: int, default: tuple[float, ...] | None = None) -> tuple[float, ...]:
        if default is not None and attribute not in self.attributes:
            return default
        text = self.text(attribute)
        try:
            values = tuple(map(float, text.split()))
        except ValueError:
            values = ()
        if len(values) != count or any(value != value for value in values):
            wanted = "a number" if count == 1 else f"{count} numbers with spaces between"
            self.fail(f"{attribute} of <{self.tag}> must be {wanted}, not {quoted(text)}")
        # Limits are often written as huge or infinite numbers, to mean that there is none.
        if self.tag not in ("limit", "safety_controller") and max(map(abs, values)) > limits.MAGNITUDE:
            self.fail(f"{attribute} of <{self.tag}> is larger than {limits.MAGNITUDE:g}")
        return values

    def number(self, attribute: str, default: float | None = None) -> float:
        return self.numbers(attribute, 1, None if default is None else (default,))[0]

    def doubt_misspelt(self, tags: Collection[str], findings: Findings) -> None:
        """Warn of children whose tag is nearly one of `tags`. ROS passes over them without a word."""
        for child in self.children:
            meant = difflib.get_close_matches(child.tag.lower(), tags, n=1, cutoff=0.75)
            # A tag that is much longer, such as <self_collision_checking>, is another program's.
            if meant and child.tag not in tags and len(child.tag) <= len(meant[0]) + 2:
                findings.doubt(f"{child.place}: <{child.tag}> is not read; did you mean <{meant[0]}>?")

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")


def read_robot(path: Path, arguments: Arguments, asked: Asked) -> Element:
    """The <robot> of a URDF or SRDF file, after xacro if the file uses that."""
    text = _without_comments(_decode(read_bytes(path, limits.DOCUMENT_BYTES)))
    root = _parse(text, str(path), numbered=True)
    if path.suffix == ".xacro" or _has_macros(root):
        root = _parse(expand(text.lstrip(), path, arguments, asked), str(path), numbered=False)
    if root.tag != "robot":
        root.fail(f"the top element is <{root.tag}>, and must be <robot>")
    return root


def _without_comments(text: str) -> str:
    """Lines keep their numbers. ROS's parser takes `--` within a comment, which XML forbids."""
    return re.sub(r"<!--.*?(-->|\Z)", lambda c: "\n" * c[0].count("\n") if c[1] else c[0], text, flags=re.DOTALL)


def _has_macros(element: Element) -> bool:
    return element.tag.startswith("xacro:") or any(map(_has_macros, element.children))


def _decode(data: bytes) -> str:
    encoding = encoding_of(data)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso|windows|latin|cp)[\w-]*)", data, re.IGNORECASE):
        try:
            encoding = codecs.lookup(declared[1].decode()).name
        except LookupError:
            encoding = "latin-1"
    return data.decode(encoding, errors="replace").lstrip("\ufeff")


def _parse(text: str, source: str, numbered: bool) -> Element:
    """Namespaces are not resolved, since ROS accepts prefixes that were never declared."""
    parser, body = expat.ParserCreate(), text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    stack, owners = [Element("", {}, source)], [""]

    def place(line: int) -> str:
        return f"{source}:{line + skipped}" if numbered else source

    def start(tag: str, attributes: dict[str, str]) -> None:
        named = len(stack) == 2 and "name" in attributes
        owners.append(f": {tag} {quoted(attributes['name'])}" if named else owners[-1])
        element = Element(tag, attributes, place(parser.CurrentLineNumber) + owners[-1])
        if len(stack) > limits.NESTING:
            element.fail(f"nested deeper than the limit of {limits.NESTING} levels")
        stack[-1].children.append(element)
        stack.append(element)

    def end(tag: str) -> None:
        del stack[-1], owners[-1]

    def characters(text: str) -> None:
        if stack[-1].tag == "param":
            stack[-1].content += text

    def entity(*declaration: object) -> None:
        raise InputError(f"{place(parser.CurrentLineNumber)}: XML entities are not supported; use xacro properties")

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, entity
    parser.CharacterDataHandler, parser.buffer_text = characters, True
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(f"{place(error.lineno)}: not valid XML: {expat.ErrorString(error.code)}") from None
    return stack[0].children[0]
