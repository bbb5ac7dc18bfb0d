"""The errors that a user of the package can catch."""

__all__ = ["CaptureError", "Error", "UsageError"]


class Error(Exception):
    """Base of every error that this package raises on purpose. Its text is fit to show to a user."""


class UsageError(Error):
    """The call is wrong: an option, an expectation, a station file or an output path."""


class CaptureError(Error):
    """A capture cannot be read. The text names the file, the place and the cause."""
