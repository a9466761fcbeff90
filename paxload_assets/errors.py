"""Failures that are shown as a message, not as a traceback."""


class PaxloadError(Exception):
    """Work could not finish, for a reason that the message explains. Exit status 1."""

    exit_status = 1


class InputError(PaxloadError, ValueError):
    """A fault in the user's files, settings or arguments. Exit status 2."""

    exit_status = 2
