"""Warnings and progress, passed from any depth to whoever started the run, in their own words.

A warning goes to the ``georisk`` logger and into every open `collect_warnings` list. Both
channels follow the context, so a thread must be started in a copy of it to be heard.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from difflib import get_close_matches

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
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("warnings", default=())
_quiet: ContextVar[bool] = ContextVar("quiet", default=False)
_sink: ContextVar[ProgressSink | None] = ContextVar("progress", default=None)


def warn(message: str) -> None:
    """Tell the user something that may make a result wrong. A repeat within a run is dropped."""
    collectors = _collectors.get()
    if not _quiet.get() and not any(message in seen for seen in collectors):
        LOGGER.warning("%s", message)
    for seen in collectors:
        if message not in seen:
            seen.append(message)


@contextmanager
def collect_warnings(*, quietly: bool = False) -> Iterator[list[str]]:
    """Gather the block's warnings into the yielded list; `quietly`, into that list alone."""
    seen: list[str] = []
    collecting = _collectors.set((seen,) if quietly else (*_collectors.get(), seen))
    quiet = _quiet.set(quietly or _quiet.get())
    try:
        yield seen
    finally:
        _collectors.reset(collecting)
        _quiet.reset(quiet)


def progress(label: str, done: float, total: float) -> None:
    """Report how far the step called `label` has come."""
    if sink := _sink.get():
        sink(label, min(done / total, 1.0) if total else 1.0)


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
    quoted = f'"{value}"' if isinstance(value, str) else str(value)
    if name in names.keys:
        return name if value is None else f"{name} = {'true' if value is True else quoted}"
    if name in names.labels:
        return names.labels[name] if bare else f"{names.labels[name]} = {value}"
    if names.flags:
        return flag(name) if bare else f"{flag(name)} {value}"
    return f"{name}={'' if value is None else quoted}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message: ``a, b, c and 12 more``."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` for the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""
