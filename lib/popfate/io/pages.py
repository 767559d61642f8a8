"""Self-contained HTML pages. Every value is escaped, so users' text stays text."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from popfate.io.files import PathLike, write_text
from popfate.io.layout import blocks
from popfate.version import VERSION


def write_html(path: PathLike, template: str, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "blocks": blocks}
    write_text(path, environment.get_template(template).render(version=VERSION, **values))


def _embedded(file: PathLike) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(file).read_bytes()).decode()
