"""What the core raises."""


class VarioKrigeError(ValueError):
    """Input that cannot be used. The message, worded for the end user, names the cause and the remedy."""


class Cancelled(Exception):
    """The caller asked for the work to stop."""
