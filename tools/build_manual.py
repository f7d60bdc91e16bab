"""The manual as HTML pages, which the plugin's Help button opens without the internet."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from markdown_it import MarkdownIt

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "img{max-width:100%}table{border-collapse:collapse}pre{overflow:auto;padding:.6em}"
    "td,th{border:1px solid #ccc;padding:.3em .6em;text-align:left}pre,code{background:#f3f3f3}"
)


def manual(root: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the path and the content of each page and picture."""
    for page in (root / "README.md", *sorted(root.glob("docs/*.md"))):
        name = page.relative_to(root).with_suffix(".html").as_posix()
        yield name, _render(page).encode()
    for picture in sorted(root.glob("docs/images/*")):
        yield picture.relative_to(root).as_posix(), picture.read_bytes()


def _render(page: Path) -> str:
    text = page.read_text("utf-8")
    body = MarkdownIt("commonmark").enable("table").render(text)
    body = re.sub(r'(href="[^":#]+)\.md\b', r"\1.html", body)
    body = re.sub(r"<(h\d)>(.*?)</\1>", _anchored, body)
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    language = "pl" if page.stem.endswith(".pl") else "en"
    return (
        f'<!doctype html><html lang="{language}"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style>{body}</html>"
    )


def _anchored(heading: re.Match[str]) -> str:
    words = html.unescape(re.sub(r"<.*?>", "", heading[2])).lower()
    anchor = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
    return f'<{heading[1]} id="{anchor}">{heading[2]}</{heading[1]}>'
