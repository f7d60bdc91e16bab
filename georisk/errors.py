"""The errors that georisk raises on purpose. Each message names the cause and the fix."""

from georisk._language import Message, together, words_in

__all__ = ["GeoriskError", "InputError", "MissingExtraError", "OutputError"]


class GeoriskError(Exception):
    """Root of georisk's errors. The command line prints the message and exits with 2.

    ``str()`` is in the language of the function that raised it.
    """

    _lang: str | None = None

    def __init__(self, *sentences: Message | str | None) -> None:
        #: In no language yet, so that another message can quote it.
        self._said = together(*sentences)
        super().__init__(str(self._said))

    def __str__(self) -> str:
        return words_in(self._lang or "en").say(self._said)


class InputError(GeoriskError):
    """A file, field or option is missing, unreadable, impossible or ambiguous."""


class OutputError(GeoriskError):
    """The output cannot be written. Whatever was there before is untouched."""


class MissingExtraError(GeoriskError):
    """The job needs an optional package that is not installed."""
