"""Progress and warnings on stderr: a bar for a person, plain lines for a parent program.

With ``GEORISK_PARENT=1`` in the environment, each step prints ``Progress: PERCENT LABEL`` lines,
and the end of standard input cancels the run as Ctrl-C would. A parent therefore cancels by
closing the pipe, on any system, and its death never leaves a child behind.
"""

import _thread
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from georisk._feedback import LOGGER, ProgressSink, progress_to
from georisk._language import Message, spoken, words_in


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # sys.stderr is looked up each time, because a live progress bar replaces it.
        line = labelled(Message("Warning"), record.getMessage(), spoken().lang)
        print(line, file=sys.stderr, flush=True)


def has_parent() -> bool:
    """Say whether a program such as the QGIS plugin runs this command."""
    return os.environ.get("GEORISK_PARENT") == "1"


def labelled(label: Message, text: object, lang: str) -> str:
    """Return a line of stderr. A parent program knows it by its English label."""
    return f"{label if has_parent() else words_in(lang).say(label)}: {text}"


@contextmanager
def feedback_on_stderr() -> Iterator[None]:
    """Show the warnings and progress of the block, and let a termination request clean up."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe may lack Polish letters
    with ExitStack() as stack:
        handler = _WarningPrinter(logging.WARNING)
        LOGGER.addHandler(handler)
        stack.callback(LOGGER.removeHandler, handler)
        if threading.current_thread() is threading.main_thread():
            previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, previous)
        if has_parent():
            threading.Thread(target=_interrupt_at_end_of_input, daemon=True).start()
            stack.enter_context(progress_to(_lines()))
        elif sys.stderr.isatty():
            stack.enter_context(progress_to(_bar(stack)))
        yield


def _interrupt_at_end_of_input() -> None:
    if sys.platform == "win32":
        # A blocking read of stdin stalls DLL loading in other threads, so peek instead.
        import _winapi
        import msvcrt
        import time
        from contextlib import suppress

        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.1)
    else:
        while os.read(0, 1024):
            pass
    _thread.interrupt_main(signal.SIGTERM)


def _lines() -> ProgressSink:
    last = ""

    def show(label: str, share: float) -> None:
        nonlocal last
        line = f"Progress: {int(share * 100)} {label}\n"
        if line != last:
            last = line
            sys.stderr.write(line)
            sys.stderr.flush()

    return show


def _bar(stack: ExitStack) -> ProgressSink:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
    task = bar.add_task("…", total=None)

    def show(label: str, share: float) -> None:
        bar.update(task, description=escape(label), total=1.0, completed=share)

    return show
