"""The manual's pages, taken apart into blocks, spans of code, links and anchors."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [
    path.relative_to(ROOT).as_posix()
    for pattern in ("README.md", "docs/*.md", "examples/*.md", "benchmarks/*.md")
    for path in sorted(ROOT.glob(pattern))
]


@dataclass(frozen=True)
class Block:
    line: int
    language: str  # empty if it is indented
    text: str
    mark: str  # of a <!-- test: MARK --> just above it


@dataclass(frozen=True)
class Page:
    blocks: list[Block]
    spans: list[str]
    links: list[str]
    anchors: set[str]


def parse(text):
    page, mark, headings = Page([], [], [], set()), "", Counter()
    tokens = MarkdownIt("commonmark").enable("table").parse(text)
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.type in ("fence", "code_block"):
            page.blocks.append(Block(token.map[0] + 1, token.info.strip(), token.content, mark))
        elif mark:
            raise AssertionError(f"the mark {mark!r} stands above no block")
        found = token.type == "html_block" and re.fullmatch(r"<!--\s*test:(.*?)-->\s*", token.content, re.S)
        mark = " ".join(found[1].split()) if found else ""
        for child in token.children or ():
            if child.type == "code_inline":
                page.spans.append(child.content)
            elif child.type in ("link_open", "image"):
                page.links.append(child.attrs.get("href") or child.attrs["src"])
        if before and before.type == "heading_open":
            words = "".join(child.content for child in token.children)
            slug = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")  # as GitHub makes them
            page.anchors.add(f"{slug}-{headings[slug]}" if headings[slug] else slug)
            headings[slug] += 1
    return page


@cache
def read(path):
    return parse((ROOT / path).read_text(encoding="utf-8"))
