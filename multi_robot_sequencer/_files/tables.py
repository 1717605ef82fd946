"""Tables as CSV and as Markdown. Users' text stays text in both."""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .._names import printable

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r\n']")
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")


def csv_table(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    """With a byte-order mark, without which spreadsheets misread names that are not ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows([map(_inert, columns), *([_inert(row.get(name)) for name in columns] for row in rows)])
    return "\ufeff" + text.getvalue()


def markdown_table(columns: Sequence[str], rows: Sequence[Mapping[str, str]], words: Collection[str]) -> str:
    """The columns in `words` are set to the left, and the others to the right."""
    cells = [[_MARKUP.sub(r"\\\g<0>", printable(row[name])) for name in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(columns, *cells, strict=True)]
    rule = [("-" if name in words else ":").rjust(width, "-") for name, width in zip(columns, widths, strict=True)]

    def line(texts: Sequence[str]) -> str:
        padded = (t.ljust(w) if n in words else t.rjust(w) for t, w, n in zip(texts, widths, columns, strict=True))
        return f"| {' | '.join(padded)} |\n"

    return "".join(map(line, [columns, rule, *cells]))


def _inert(value: Any) -> Any:
    """An apostrophe goes before text that a spreadsheet would take for a formula."""
    if isinstance(value, float):
        return round(value, 6)
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, value.split("\n")))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
