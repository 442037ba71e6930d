"""What the package raises and warns."""


class InputError(ValueError):
    """Bad data or a bad option. The message names the cause and the remedy."""


class ResultWarning(UserWarning):
    """The result was computed, but there is reason to doubt it."""
