"""The errors that georisk raises on purpose. Each message names the cause and the fix."""

__all__ = ["GeoriskError", "InputError", "MissingExtraError", "OutputError"]


class GeoriskError(Exception):
    """Root of georisk's errors. The command line prints the message and exits with 2."""


class InputError(GeoriskError):
    """A file, field or option is missing, unreadable, impossible or ambiguous."""


class OutputError(GeoriskError):
    """The output cannot be written. Whatever was there before is untouched."""


class MissingExtraError(GeoriskError):
    """The job needs an optional package that is not installed."""
