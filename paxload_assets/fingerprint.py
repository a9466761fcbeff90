"""Short digests that say whether something has changed."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pydantic import BaseModel

PACKAGE = Path(__file__).parent
SQL_MODELS = PACKAGE.parent / "dbt_like_sql"
_LIBRARIES = ("dagster", "duckdb", "geopandas", "numba", "numpy", "pandas", "scikit-learn")


def digest(*ingredients: object) -> str:
    """A digest of plain data and settings, the same in every process."""
    text = json.dumps(ingredients, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


@cache
def code_version() -> str:
    """Changes with any edit or upgrade that could change a result."""
    files = [
        *PACKAGE.rglob("*.py"),
        *PACKAGE.glob("report/templates/**/*.*"),
        *SQL_MODELS.rglob("*.[sy][qm]l"),
    ]
    files.sort(key=Path.as_posix)
    return digest([file.read_text(encoding="utf-8") for file in files], library_versions())


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    raise TypeError(f"cannot digest a {type(value).__name__}")
