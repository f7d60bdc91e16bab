"""Bring the gettext catalogues up to date with the source: ``python -m tools.translations``.

Run it after changing a text, write the new translations into the .po files, and run it again to
compile them. The translation of a text that was reworded or removed is dropped.
"""

import ast
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import jinja2
from babel.messages import Catalog, mofile, pofile
from jinja2.ext import extract_from_ast

from georisk._language import LANGUAGES
from qgis_plugin.pipe_keys import KEYS, SECTIONS
from qgis_plugin.terms import TERMS
from qgis_plugin.tools import TOOLS

ROOT = Path(__file__).resolve().parent.parent
TRANSLATED = [lang for lang in LANGUAGES if lang != "en"]


class Template(NamedTuple):
    """An English text, with its plural if it counts something."""

    text: str
    plural: str | None = None
    context: str | None = None


#: The functions that take a template, and what their first arguments are.
_ENGINE_CALLS = {
    "words": ("text",),
    "Message": ("text",),
    "Plural": ("text", "plural"),
    "Term": ("context", "text"),
}
_PLUGIN_CALLS = {
    "tr": ("text",),
    "refusal": ("text",),
    "later": ("text",),
}

_IS_WORD = re.compile(r"(?!(mm|cm|km)$)[a-z][a-z -]+")

#: A call's line, its function's name, and its arguments. One that is not a literal is None.
Call = tuple[int, str, Sequence[str | None]]


def _python_calls(file: Path) -> Iterator[Call]:
    # Babel's own reader would take the "key" in ``words(table["key"])`` for a template.
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
            literals = [getattr(argument, "value", None) for argument in node.args]
            yield node.lineno, name, [text if isinstance(text, str) else None for text in literals]


def _jinja_calls(file: Path) -> Iterator[Call]:
    tree = jinja2.Environment().parse(file.read_text("utf-8"))
    for line, name, found in extract_from_ast(tree, list(_ENGINE_CALLS)):
        yield line, name, found if isinstance(found, tuple) else [found]


def _template(roles: Sequence[str], arguments: Sequence[str | None]) -> Template | None:
    """Return a call's template, or None if it is not written out there."""
    literals = {role: text for role, text in zip(roles, arguments, strict=False) if text}
    return Template(**literals) if len(literals) == len(roles) else None


def engine_templates() -> Iterator[Template]:
    """Yield the templates of the engine's modules and pages. One that is computed is an error."""
    package = ROOT / "georisk"
    files = {file: _python_calls for file in package.rglob("*.py") if file.name != "_language.py"}
    files |= dict.fromkeys(package.rglob("*.html"), _jinja_calls)
    for file, calls in files.items():
        for line, name, arguments in calls(file):
            if name in _ENGINE_CALLS:
                template = _template(_ENGINE_CALLS[name], arguments)
                if template is None:
                    raise ValueError(f"{file}:{line}: write the template of {name}() as a literal.")
                if re.search(r"[A-Za-z“]", re.sub(r"\{.*?\}", "", template.text)):
                    yield template


def plugin_templates() -> Iterator[Template]:
    """Yield the templates of the plugin's modules, and the texts of its tables."""
    for file in (ROOT / "qgis_plugin").glob("*.py"):
        for _, name, arguments in _python_calls(file):
            if name in _PLUGIN_CALLS:
                template = _template(_PLUGIN_CALLS[name], arguments)
                if template:
                    yield template
    texts, options = list(SECTIONS.values()), list(KEYS)
    for tool in TOOLS:
        texts += [tool.title, tool.group, tool.help, *tool.numbers.values(), *tool.needs]
        texts += [*tool.short, *(option.section for option in tool.options().values())]
        options += tool.options().values()
    for option in options:
        texts += [option.label, option.help, option.unit]
        if not option.many:  # a list shows these; numbers and symbols need no translation
            words = map(str, option.choices or option.examples)
            yield from (Template(w, context=option.name) for w in words if _IS_WORD.fullmatch(w))
    yield from (Template(text) for text in texts if text)
    for kind, names in TERMS.items():
        yield from (Template(name, context=kind) for name in names)


@dataclass(frozen=True)
class Domain:
    """A package with catalogues of its own."""

    name: str
    package: Path
    templates: Callable[[], Iterator[Template]]

    def path(self, lang: str) -> Path:
        """Return a language's .po file."""
        return self.package / "locale" / lang / "LC_MESSAGES" / f"{self.name}.po"

    def updated(self, lang: str) -> Catalog:
        """Return the source's templates, with the translations that the .po file has for them."""
        with self.path(lang).open("rb") as stream:
            stored = pofile.read_po(stream, abort_invalid=True)
        catalogue = _Undated(locale=lang, header_comment=_COMMENT, fuzzy=False)
        for text, plural, context in sorted(set(self.templates()), key=_alphabetical):
            if plural:
                message = catalogue.add((text, plural), ("",) * catalogue.num_plurals)
            else:
                message = catalogue.add(text, context=context)
            message.flags.clear()  # Babel takes the "% i" of "95% interval" for a placeholder
            known = stored.get(text, context)
            if known is not None and known.id == message.id and not known.fuzzy:
                message.string, message.user_comments = known.string, known.user_comments
        return catalogue

    def files(self, lang: str) -> dict[Path, bytes]:
        """Return what a language's .po and .mo files should hold."""
        catalogue, po, mo = self.updated(lang), io.BytesIO(), io.BytesIO()
        pofile.write_po(po, catalogue, width=0)
        mofile.write_mo(mo, catalogue)
        return {self.path(lang): po.getvalue(), self.path(lang).with_suffix(".mo"): mo.getvalue()}


ENGINE = Domain("georisk", ROOT / "georisk", engine_templates)
PLUGIN = Domain("georisk_qgis", ROOT / "qgis_plugin", plugin_templates)

_COMMENT = "# After editing this file, run: python -m tools.translations"


class _Undated(Catalog):
    """A catalogue whose header has no dates and versions, so that equal texts give equal files."""

    @property  # type: ignore[misc]
    def mime_headers(self) -> list[tuple[str, str]]:
        kept = ("Language", "Plural-Forms", "MIME-Version", "Content-Type")
        return [(name, value) for name, value in super().mime_headers if name in kept]


def _alphabetical(template: Template) -> tuple[str, str, str]:
    return template.context or "", template.text, template.plural or ""


if __name__ == "__main__":
    for domain in (ENGINE, PLUGIN):
        for lang in TRANSLATED:
            for path, content in domain.files(lang).items():
                path.write_bytes(content)
