"""Warnings and progress, passed from any depth to whoever started the run, in their own words.

A warning is a finding that is told at once: to the ``georisk`` logger, and to every open
`collect_warnings` list. Both channels follow the context, so a thread must be started in a copy of
it to be heard.
"""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from difflib import get_close_matches

from georisk._findings import Finding, Level
from georisk._language import LANGUAGES, Message, speaking, spoken, verbatim
from georisk.errors import GeoriskError

LOGGER = logging.getLogger("georisk")

ProgressSink = Callable[[str, float], None]


@dataclass(frozen=True)
class Naming:
    """What the front end in use calls the options. By default they are Python keywords."""

    flags: bool = False
    #: The options that were written in a TOML file.
    keys: frozenset[str] = frozenset()
    #: Names that stand as they are, such as a dialog's labels.
    labels: Mapping[str, str] = field(default_factory=dict)


_naming: ContextVar[Naming | None] = ContextVar("naming", default=None)
_collectors: ContextVar[tuple[list[Finding], ...]] = ContextVar("warnings", default=())
_quiet: ContextVar[bool] = ContextVar("quiet", default=False)
_sink: ContextVar[ProgressSink | None] = ContextVar("progress", default=None)


def warn(level: Level, code: str, *sentences: Message) -> None:
    """Raise a finding, and tell the user at once. See `georisk._findings` for the levels."""
    repeat([Finding(level, code, sentences, is_warning=True)])


def repeat(warnings: Iterable[Finding]) -> None:
    """Raise warnings that arose elsewhere, as in another process. One already heard is dropped."""
    collectors = _collectors.get()
    for warning in warnings:
        text = str(warning)
        unaware = [heard for heard in collectors if text not in map(str, heard)]
        if not _quiet.get() and len(unaware) == len(collectors):
            LOGGER.warning("%s", warning.text(spoken()))
        for heard in unaware:
            heard.append(warning)


@contextmanager
def collect_warnings(*, quietly: bool = False) -> Iterator[list[Finding]]:
    """Gather the block's warnings into the yielded list; `quietly`, into that list alone."""
    heard: list[Finding] = []
    collecting = _collectors.set((heard,) if quietly else (*_collectors.get(), heard))
    quiet = _quiet.set(quietly or _quiet.get())
    try:
        yield heard
    finally:
        _collectors.reset(collecting)
        _quiet.reset(quiet)


def raised() -> list[Finding]:
    """Return the run's warnings so far, with those that its front end raised before it began."""
    collectors = _collectors.get()
    return list(collectors[0]) if collectors else []


def progress(label: Message, done: float, total: float) -> None:
    """Report how far the step called `label` has come."""
    if sink := _sink.get():
        sink(spoken().say(label), min(done / total, 1.0) if total else 1.0)


@contextmanager
def progress_to(sink: ProgressSink | None) -> Iterator[None]:
    """Send progress inside the block to `sink`, or nowhere."""
    token = _sink.set(sink)
    try:
        yield
    finally:
        _sink.reset(token)


def naming() -> Naming:
    """Return the naming in force, to pass it on to another thread or process."""
    return _naming.get() or Naming()


@contextmanager
def naming_as(names: Naming) -> Iterator[None]:
    """Call the options by these names inside the block."""
    token = _naming.set(names)
    try:
        yield
    finally:
        _naming.reset(token)


def flag(name: str) -> str:
    """Spell a keyword as its flag."""
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> str:
    """Refer to an option in a message, with a value to give it: True for a switch."""
    names, bare = naming(), value is None or value is True
    quoted = '"' + value.replace('"', '\\"') + '"' if isinstance(value, str) else str(value)
    if name in names.keys:
        return name if value is None else f"{name} = {'true' if value is True else quoted}"
    if name in names.labels:
        return names.labels[name] if bare else f"{names.labels[name]} = {value}"
    if names.flags:
        # Pairs such as "GG=cast iron" hold a user's own words, which a shell would split.
        is_phrase = "=" in quoted and re.search(r"[^\w=,.-]", str(value))
        return flag(name) if bare else f"{flag(name)} {quoted if is_phrase else value}"
    return f"{name}={'' if value is None else quoted}"


def listing(items: Iterable[object], most: int = 8) -> Message:
    """Join items for a message: ``a, b, c and 12 more``."""
    texts = [item if isinstance(item, Message) else str(item) for item in items]
    if len(texts) > most:
        return Message("{items} and {more:,} more", items=texts[:most], more=len(texts) - most)
    return Message("{items}", items=texts)


def suggestion(word: str, known: Iterable[str]) -> Message:
    """Return ``Did you mean 'x'?`` for the nearest known word, or an empty message."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return Message("Did you mean {word!r}?", word=by_folded[close[0]]) if close else verbatim("")


def cause(error: BaseException) -> Message:
    """Return what an error says, for a message that quotes it. A library's words stay its own."""
    return error._said if isinstance(error, GeoriskError) else verbatim(error)


@contextmanager
def speaking_to(lang: object) -> Iterator[None]:
    """Make `lang` the language of the block, and of the errors that leave it."""
    known = str(lang) if lang in LANGUAGES else "en"  # the option's own check refuses another
    try:
        with speaking(known):
            yield
    except GeoriskError as error:
        error._lang = error._lang or known
        raise
