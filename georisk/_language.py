"""Sentences and numbers in the reader's language, through gettext catalogues.

A template is a whole English sentence, and is its own key in the catalogue. Its braces take named
values, with Python's formats (``{risk:.1f}``) or one of these:

``{length:distance}``  metres, as ``490 m`` or ``12.30 km``
``{ratio:ratio}``      a share of a limit, so that one just past it never reads as 1.00
``{cell:number}``      three significant digits, without an exponent
``{years:span}``       a first and a last year, as ``2019-2021``

A value may be another `Message`, or a list, which is written with commas, or as
``{items:spaced}`` or ``{items:semicolons}`` says.

`tools/translations.py` finds the templates by the names `Message`, `Plural`, `Term` and `words`, so
write each as a literal in that call.
"""

import gettext
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from functools import cache
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Any

from georisk._text import distance, number, plain, span

LANGUAGES = ("en", "pl")

#: What stands for the English comma between thousands, and for the decimal point.
_NUMBER_MARKS = {"pl": {",": "\xa0", ".": ","}}


class Message:
    """A sentence that is in no language yet. It can be pickled, and stored as JSON."""

    #: The English for any count but 1, if the sentence counts something.
    plural: str | None = None
    #: What a `Term` is said of.
    context: str | None = None

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template, self.values = template, plain(values)

    def __str__(self) -> str:
        return words_in("en").say(self)

    # It compares, and is empty, as its English is.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __bool__(self) -> bool:
        return bool(str(self))

    def replacing(self, old: str, new: str) -> "Message":
        """Return it with `new` for `old` in its values, such as for a temporary folder's name."""

        def replaced(value: Any) -> Any:
            if isinstance(value, list):
                return [*map(replaced, value)]
            if isinstance(value, Message):
                return value.replacing(old, new)
            return value.replace(old, new) if isinstance(value, str) else value

        changed = copy(self)
        changed.values = {name: replaced(value) for name, value in self.values.items()}
        return changed

    def stored(self) -> dict[str, Any]:
        """Return it as JSON. With its template, it still reads after a release rewords it."""
        values = {name: _stored(value) for name, value in self.values.items()}
        context = {"context": self.context} if self.context else {}
        return {"template": self.template, "plural": self.plural, "values": values, **context}

    @staticmethod
    def restored(stored: Mapping[str, Any]) -> "Message":
        """The inverse of `stored`."""
        values = {name: _restored(value) for name, value in stored["values"].items()}
        message = Message(stored["template"], **values)
        message.plural, message.context = stored["plural"], stored.get("context")
        return message


def _stored(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_stored, value)]
    return value.stored() if isinstance(value, Message) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_restored, value)]
    return Message.restored(value) if isinstance(value, dict) else value


class Plural(Message):
    """A sentence whose form depends on `count`. English has two forms, and Polish three."""

    def __init__(self, one: str, many: str, /, count: int, **values: Any) -> None:
        super().__init__(one, count=count, **values)
        self.plural = many


class Term(Message):
    """A short label whose translation depends on its `context`, as "high" does on what is high."""

    def __init__(self, context: str, text: str, /) -> None:
        super().__init__(text)
        self.context = context


def verbatim(text: object) -> Message:
    """Return what has no translation, such as a file's name or a library's complaint."""
    return text if isinstance(text, Message) else Message("{text}", text=str(text))


def together(*sentences: Message | str | None) -> Message:
    """Join whole sentences with spaces, leaving out the empty ones."""
    return Message("{sentences:spaced}", sentences=[*filter(None, sentences)])


class Words(Formatter):
    """One language. ``words("Zone {id}", id=3)`` is a template, translated and filled in."""

    def __init__(self, lang: str) -> None:
        self.lang = lang
        folder = Path(__file__).with_name("locale")
        self._catalogue = gettext.translation("georisk", folder, [lang], fallback=True)
        self._marks = str.maketrans(_NUMBER_MARKS.get(lang, {}))

    def __call__(self, template: str, /, **values: Any) -> str:
        return self.say(Message(template, **values))

    def say(self, message: Message) -> str:
        """Word a message. One that has no translation comes out in English."""
        if message.context is not None:
            template = self._catalogue.pgettext(message.context, message.template)
        elif message.plural is None:
            template = self._catalogue.gettext(message.template)
        else:
            count = message.values["count"]
            template = self._catalogue.ngettext(message.template, message.plural, count)
        return self.vformat(template, (), message.values)

    def number(self, value: Any, digits: int | None = 0) -> str:
        """Write a number; with `digits` None, as briefly as possible. Unknown is a dash."""
        return self.format_field(value, ",.10g" if digits is None else f",.{digits}f")

    def distance(self, metres: float) -> str:
        """Write a length with its unit."""
        return self.format_field(metres, "distance")

    def ratio(self, value: Any) -> str:
        """Write a share of a limit."""
        return self.format_field(value, "ratio")

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        # Templates are also read from results, so ``{value.attribute}`` must lead nowhere.
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "span":
            return span(*value)
        if isinstance(value, list):
            between = {"spaced": " ", "semicolons": "; "}.get(format_spec, ", ")
            return between.join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, Message):
            return self.say(value)
        if value is None or (isinstance(value, Real) and math.isnan(value)):
            return "–"
        if not isinstance(value, Real):
            return str(value)
        if format_spec == "distance":
            text = distance(float(value))
        elif format_spec == "number":
            text = number(float(value))
        elif format_spec == "ratio":
            text = f"{1.01 if 1 < float(value) < 1.01 else value:,.2f}"
        else:
            text = format(value + 0, format_spec)  # adding 0 turns -0.0 into 0.0
        return text.translate(self._marks)


@cache
def words_in(lang: str) -> Words:
    """Return one of the `LANGUAGES`."""
    return Words(lang)


_spoken: ContextVar[str] = ContextVar("language", default="en")


def spoken() -> Words:
    """Return the language of whoever started the run."""
    return words_in(_spoken.get())


@contextmanager
def speaking(lang: str) -> Iterator[None]:
    """Make `lang` the language inside the block."""
    token = _spoken.set(lang)
    try:
        yield
    finally:
        _spoken.reset(token)
