"""Failures that are shown as a message, not as a traceback."""


class PaxloadError(Exception):
    """Work could not finish, for a reason that the message explains. Exit status 1."""

    exit_status = 1


class InputError(PaxloadError, ValueError):
    """A fault in the user's files, settings or arguments. Exit status 2."""

    exit_status = 2


def is_disk_full(error: BaseException | None) -> bool:
    """Whether this error, or one behind it, is a full disk. DuckDB and SQLite say so only in words."""
    phrases = (
        "no space left on device",
        "not enough space on the disk",
        "disk is full",
        "disk i/o error",
        "disk quota exceeded",
    )
    while error is not None:
        if any(phrase in str(error).lower() for phrase in phrases):
            return True
        error = error.__cause__ or error.__context__
    return False
