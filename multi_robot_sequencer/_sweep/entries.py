"""The lists of a sweep's file, whose entries are either text or a record with a name."""

from collections.abc import Iterator

from .._files.document import Entry
from .._files.findings import quoted


def named(entries: list[Entry], main: str) -> Iterator[tuple[str, Entry, Entry]]:
    """Each entry's name, its text or else its `main` value, and the entry as a record. Names must differ."""
    taken = set()
    for entry in entries:
        is_record = isinstance(entry.value, dict)
        record = entry if is_record else Entry(entry.document, entry.keys, {})
        if (text := record.get(main) if is_record else entry) is None:
            continue
        settings = (f"{setting.name}={setting.value}" for setting in record.each("parameters"))
        name = record.read("name") or " ".join(filter(None, [text.value, record.read("preset"), *settings]))
        if name in taken:
            entry.problem(f"{quoted(name)} is given twice")
        taken.add(name)
        yield name, text, record
