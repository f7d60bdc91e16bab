"""The manual as HTML pages, which the plugin's Help button opens without the internet.

QGIS's Python has no Markdown library, and Qt's reader drops code blocks and text. So this reads the
Markdown that our pages use, and a test compares every page with markdown-it's rendering.
"""

import html
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "img{max-width:100%}table{border-collapse:collapse}pre{overflow:auto;padding:.6em}"
    "td,th{border:1px solid #ccc;padding:.3em .6em;text-align:left}pre,code{background:#f3f3f3}"
    "li>p{margin:.4em 0}"
)
_ITEM = r"(?:-|\d+\.) "
_BLOCK = re.compile(
    r"^```\w*\n(?P<code>(?:.*\n)*?)```$"
    r"|^(?P<heading>#+ .+)"
    r"|^(?P<table>(?:\|.*\n)+)"
    rf"|^(?P<list>{_ITEM}.*\n(?:\n+(?:{_ITEM}|  ).*\n|(?!#+ |```).+\n)*)"
    r"|^(?P<indented>(?: {4}.*\n)+)"
    r"|^(?P<paragraph>.+\n(?:(?!- |1\. |#+ |```).+\n)*)",
    re.MULTILINE,
)
_INLINE = re.compile(
    r"\\(?P<escaped>[^\w\s])"
    r"|`(?P<code>[^`]+)`"
    r"|!\[(?P<alt>[^\]]*)\]\((?P<picture>[^)\s]+)\)"
    r"|\[(?P<label>(?:`[^`]+`|[^\[\]`])+)\]\((?P<link>[^)\s]+)\)"
    r"|\*\*(?P<strong>\S.*?)\*\*"
    r"|\*(?P<em>[^\s*][^*]*)\*"
    r'|[&<>"]'
)


def manual(root: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the path and the content of each page and picture."""
    for page in (root / "README.md", *sorted(root.glob("docs/*.md"))):
        name = page.relative_to(root).with_suffix(".html").as_posix()
        yield name, _render(page).encode()
    for picture in sorted(root.glob("docs/images/*")):
        yield picture.relative_to(root).as_posix(), picture.read_bytes()


def as_html(markdown: str) -> str:
    """Convert headings, paragraphs, lists, tables and code."""
    return "\n".join(map(_block, _BLOCK.finditer(markdown + "\n")))


def _block(found: re.Match[str]) -> str:
    kind = str(found.lastgroup)
    text = found[kind]
    if kind in ("code", "indented"):
        code = text if kind == "code" else textwrap.dedent(text)
        return f"<pre><code>{html.escape(code)}</code></pre>"
    if kind == "heading":
        level, _, title = text.partition(" ")
        return f"<h{len(level)}>{_inline(title)}</h{len(level)}>"
    if kind == "table":
        head, _, *rows = text.splitlines()
        return f"<table>{_row(head, 'th')}{''.join(_row(row, 'td') for row in rows)}</table>"
    if kind == "list":
        tag = "ul" if text.startswith("-") else "ol"
        items = map(_item, re.split(rf"\n(?={_ITEM})", text))
        return f"<{tag}>{''.join(items)}</{tag}>"
    return f"<p>{_inline(text)}</p>"


def _row(line: str, tag: str) -> str:
    cells = (cell.replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
    return "<tr>" + "".join(f"<{tag}>{_inline(cell)}</{tag}>" for cell in cells) + "</tr>"


def _item(text: str) -> str:
    marker, _, content = text.partition(" ")
    content = content.replace("\n " + " " * len(marker), "\n")
    return f"<li>{as_html(content)}</li>"


def _inline(text: str) -> str:
    def converted(found: re.Match[str]) -> str:
        kind = found.lastgroup
        if kind == "picture":
            return f'<img src="{html.escape(found[kind])}" alt="{html.escape(found["alt"])}">'
        if kind == "link":
            return f'<a href="{html.escape(found[kind])}">{_inline(found["label"])}</a>'
        if kind == "code":
            return f"<code>{html.escape(found[kind])}</code>"
        if kind in ("strong", "em"):
            return f"<{kind}>{_inline(found[kind])}</{kind}>"
        return html.escape(found[kind or 0])

    return _INLINE.sub(converted, " ".join(text.split()))


def _render(page: Path) -> str:
    text = page.read_text("utf-8")
    body = as_html(text)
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
