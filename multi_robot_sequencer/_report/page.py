"""Puts the template, the styles, the scripts and the data into one HTML text."""

import base64
import hashlib
import json
from pathlib import Path
from string import Template

from .encoding import Json, encode

_FOLDER = Path(__file__).parent


def render(data: Json) -> str:
    """The page. Its content security policy lets it run its own scripts, and load nothing."""
    # Modules in data URLs have no folder, so the import map gives each a bare name.
    sources = {file.name: _read(file).replace('from "./', 'from "') for file in sorted(_FOLDER.glob("web/*.js"))}
    sources["three"] = _read(_FOLDER / "vendor/three.min.js")
    modules = json.dumps({"imports": {name: _data_url(name, source) for name, source in sources.items()}})
    start = 'import "main.js";'
    style = _read(_FOLDER / "web/style.css")
    return Template(_read(_FOLDER / "web/page.html")).substitute(
        scripts=f"data: {_digest(modules)} {_digest(start)}",
        styles=_digest(style),
        style=style,
        licence=_read(_FOLDER / "vendor/LICENSE"),
        data=encode(data),
        modules=modules,
        start=start,
    )


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def _data_url(name: str, source: str) -> str:
    return "data:text/javascript;base64," + base64.b64encode(f"{source}\n//# sourceURL={name}".encode()).decode()


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
