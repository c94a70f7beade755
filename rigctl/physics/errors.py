"""The one error that every layer raises for a mistake that the user can mend."""


class InputError(ValueError):
    """Bad input, or an instrument out of reach at the start. Says what to change; exit status 2."""
