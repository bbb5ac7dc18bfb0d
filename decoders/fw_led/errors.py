"""The one error that the rules raise."""


class OptionError(ValueError):
    """An option has a value that cannot be used. The text lists the valid ones."""
