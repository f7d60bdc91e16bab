"""Find English that no catalogue would translate: ``python -m tools.loose_text [PATH ...]``.

Text for users belongs in a `Message`, a `Plural` or a `Term`. Any other literal with two words in a
row is listed, unless its line, or the line that starts its statement, ends in ``# not prose``.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_TRANSLATED = {"Message", "Plural", "Term", "words"}
#: Their arguments are patterns, or speak of a mistake in the program.
_NOT_FOR_USERS = {
    "compile",
    "search",
    "ValueError",
    "TypeError",
    "AttributeError",
    "AssertionError",
}
_TWO_WORDS = re.compile(r"(?<![\w\\<-])[A-Za-z][a-z]+[,:.]? +(?:\0 +)?[a-z]{2,}(?![\w=(|])")
_SQL_OR_MARKUP = re.compile(r"\b(?:SELECT|INSERT|UPDATE|DELETE|CREATE|DROP|PRAGMA)\b|</?\w+[ >]")


def loose_text(file: Path) -> Iterator[tuple[int, str]]:
    """Yield the line and the text of each such literal in a module."""
    source = file.read_text("utf-8")
    lines = source.splitlines()

    def search(node: ast.AST) -> Iterator[tuple[int, str]]:
        if isinstance(node, ast.stmt | ast.expr) and lines[node.lineno - 1].endswith("# not prose"):
            return
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
            return
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
            if name in _NOT_FOR_USERS:
                return
            if name in _TRANSLATED:
                children = [child for child in children if not _text(child)]
        if isinstance(node, ast.expr) and (text := _text(node)):
            if _TWO_WORDS.search(text) and not _SQL_OR_MARKUP.search(text):
                yield node.lineno, text.replace("\0", "{}")
            children = [child for child in children if not _text(child)]
        for child in children:
            yield from search(child)

    tree = ast.parse(source)
    if file.parent.name != "_options":
        return search(tree)
    # Labels and help are translated by the plugin, and --help is English.
    return (
        found for node in ast.walk(tree) if isinstance(node, ast.Raise) for found in search(node)
    )


def _text(node: ast.AST) -> str:
    """Return a literal's text, with a NUL for each value of an f-string."""
    if isinstance(node, ast.JoinedStr):
        return "".join(_text(part) or "\0" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def in_modules(*paths: Path) -> list[str]:
    """Return a line for each find in these modules and folders."""
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    return [f"{file}:{line}: {text!r}" for file in sorted(files) for line, text in loose_text(file)]


if __name__ == "__main__":
    print(*in_modules(*map(Path, sys.argv[1:] or ["georisk"])), sep="\n")
