"""Failures that are shown as a message, not as a traceback."""

import re

_DISK_FULL = "no space left on device|not enough space on the disk|disk (is full|i/o error|quota exceeded)"


class PaxloadError(Exception):
    """Work could not finish, for a reason that the message explains. Exit status 1."""

    exit_status = 1


class InputError(PaxloadError, ValueError):
    """A fault in the user's files, settings or arguments. Exit status 2."""

    exit_status = 2


def is_disk_full(error: BaseException) -> bool:
    """Whether this error, or one behind it, is a full disk. DuckDB and SQLite say so only in words."""
    chain: list[BaseException] = []
    link: BaseException | None = error
    # Dagster re-raises a step's error from its own wrapper, which closes the chain into a loop.
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    return any(re.search(_DISK_FULL, str(link), re.IGNORECASE) for link in chain)
