"""Proof that this user's paxload wrote a file. Some stored models are pickles, and loading one can run code.

The key is kept outside every project, so a project folder from somebody else cannot bring a valid seal along.
"""

import hashlib
import hmac
import secrets
import sys
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import click

_KEY_BYTES = 32


def seal_of(file: Path) -> str:
    with file.open("rb") as stream:
        return hmac.new(_key(), hashlib.file_digest(stream, "sha256").digest(), "sha256").hexdigest()


@cache
def _key() -> bytes:
    file = Path(click.get_app_dir("paxload")) / "seal.key"
    try:
        if not file.exists() or file.stat().st_size != _KEY_BYTES:
            _write_key(file)
        return file.read_bytes()
    except OSError as error:
        print(
            f"warning: {file} cannot be used ({error.strerror}), so every build fits its models again. "
            "Set XDG_CONFIG_HOME to a folder of your own.",
            file=sys.stderr,
        )
        return secrets.token_bytes(_KEY_BYTES)


def _write_key(file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    # Only its owner can read a temporary file.
    with NamedTemporaryFile(dir=file.parent, delete=False) as draft:
        draft.write(secrets.token_bytes(_KEY_BYTES))
    Path(draft.name).replace(file)
