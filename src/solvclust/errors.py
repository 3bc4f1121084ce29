"""The one error that users are meant to see."""


class InputError(ValueError):
    """A fault in the user's files or settings. The message is one line: what, where, and what to do."""
