"""Names come from users' files, so nothing in them may act as a control code."""


def printable(text: str) -> str:
    """The text on one line, with control and invisible characters spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
