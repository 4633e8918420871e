"""The manual, shown from the Markdown that is installed with the package."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

from flask import abort, request, send_file
from flask.typing import ResponseReturnValue
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from curtail.service.pages.site import go, page, show

_FOUND = 30  # sections that a search lists
_MARKDOWN = MarkdownIt().enable("table")


@dataclass(frozen=True)
class Section:
    """A heading, and the text up to the next one."""

    anchor: str
    heading: str
    text: str


@dataclass(frozen=True)
class Chapter:
    """One Markdown file."""

    path: str
    html: Markup
    sections: list[Section]

    @property
    def title(self) -> str:
        """Its first heading."""
        return self.sections[0].heading


@page("/manual", "read")
def search_manual() -> ResponseReturnValue:
    """List the sections that hold every word asked for; with no words, open the index."""
    asked = request.args.get("q", "")[:200]
    words = asked.casefold().split()
    if not words:
        return go("manual", path="index.md")
    found = [
        (chapter, section)
        for chapter in chapters().values()
        for section in chapter.sections
        if all(word in section.text for word in words)
    ]
    found.sort(key=lambda pair: _relevance(pair[1], words), reverse=True)
    return show("manual", q=asked, found=found[:_FOUND])


@page("/manual/<path:path>", "read")
def manual(path: str) -> ResponseReturnValue:
    """A chapter, a picture or a tutorial's file. Addresses mirror the files, so links just work."""
    if path in chapters():
        return show("manual", chapter=chapters()[path])
    if path not in _files():
        abort(404, "The manual has no such page.")
    return send_file(_files()[path], as_attachment=not path.endswith(".png"))


@cache
def chapters() -> dict[str, Chapter]:
    """Every chapter, by its path."""
    return {
        path: _chapter(path, file.read_text(encoding="utf-8"))
        for path, file in _files().items()
        if file.suffix == ".md"
    }


@cache
def _files() -> dict[str, Path]:
    root = Path(str(files("curtail.docs") / "index.md")).parent
    found = sorted(file for file in root.rglob("*") if file.is_file())
    return {file.relative_to(root).as_posix(): file for file in found}


def _chapter(path: str, source: str) -> Chapter:
    tokens = _MARKDOWN.parse(source)
    sections = list(_anchor_sections(tokens))
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # A wide table scrolls by itself, also from the keyboard.
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>')
    return Chapter(path, Markup(html.replace("</table>", "</table></div>")), sections)


def _anchor_sections(tokens: list[Token]) -> Iterator[Section]:
    """Split at the headings, and give each the anchor that GitHub and the built site give it."""
    starts = [place for place, token in enumerate(tokens) if token.type == "heading_open"]
    for start, end in pairwise([*starts, len(tokens)]):
        heading = tokens[start + 1].content.replace("`", "")
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        tokens[start].attrSet("id", anchor)
        text = " ".join(token.content for token in tokens[start:end])
        yield Section(anchor, heading, text.casefold())


def _relevance(section: Section, words: list[str]) -> tuple[int, int]:
    in_heading = sum(word in section.heading.casefold() for word in words)
    return in_heading, min(section.text.count(word) for word in words)
