"""The one error that the command shows without a traceback."""


class UserError(Exception):
    """Its text says what went wrong and what to do."""
