"""MkDocs hooks. The pages link as they do in a checkout, and these make the same links work in
the site: the README becomes its home, and any other file that is linked becomes a page."""

import posixpath
import re
from pathlib import Path
from typing import Any

import popfate
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).parents[2]
# A model has many members that only popfate itself uses.
_MEMBERS = {"Model": ["read", "named", "given"]}
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#]+")


def _in_checkout(page: str, link: str) -> str:
    folder = "" if page == "index.md" else posixpath.dirname(f"docs/{page}")
    return posixpath.normpath(posixpath.join(folder, link))


def _in_site(path: str) -> str:
    return path.removeprefix("docs/") if path.startswith("docs/") else f"files/{path}.md"


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme))
    linked = {
        _in_checkout(page.src_uri, link)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    # One that is missing is left for MkDocs to report.
    for path in sorted(linked):
        if not path.startswith("docs/") and (ROOT / path).is_file():
            text = f"# {path}\n\n```yaml\n{(ROOT / path).read_text(encoding='utf-8')}```\n"
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, _in_site(path), content=text, inclusion=unlisted))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    own = page.file.src_uri
    if own.startswith("files/"):
        return markdown

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(
            _in_site(_in_checkout(own, link[0])), posixpath.dirname(own) or "."
        )

    return _LINK.sub(moved, markdown).replace("::: popfate\n", _reference())


def _reference() -> str:
    """List the public names. They are imported lazily, which hides them from mkdocstrings."""
    sections = []
    for name in sorted(popfate.__all__, key=str.lower):
        options = f"    options: {{members: {_MEMBERS[name]}}}\n" if name in _MEMBERS else ""
        sections.append(f"## {name}\n\n::: {getattr(popfate, name).__module__}.{name}\n{options}\n")
    return "".join(sections)
