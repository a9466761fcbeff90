"""A month of small daily parts in one file. Opening years of them would cost a query more than reading them."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from paxload_assets.disk import flush_to_disk, replacing
from paxload_assets.fingerprint import digest
from paxload_assets.warehouse.sql import PARQUET, literal, parquet_scan

if TYPE_CHECKING:
    from paxload_assets.warehouse.store import Part

_FEWEST_DAYS = 120
_MOST_BYTES = 8_000_000


def plan_packs(days: Mapping[str, "Part"]) -> dict[str, list[str]]:
    """The files that hold these days, in order. Each pack's name comes with the files that it is made of."""
    parts = [(day[:7], days[day]) for day in sorted(days) if days[day].rows]
    files: dict[str, list[str]] = {}
    for month, members in groupby(parts, key=lambda each: each[0]):
        own = [part for _, part in members]
        names = [part.file_name for part in own]
        # The newest month changes every night.
        if len(parts) >= _FEWEST_DAYS and month != parts[-1][0] and sum(p.bytes for p in own) <= _MOST_BYTES:
            files[f"{month}-{digest(names)}.parquet"] = names
        else:
            files |= {name: [] for name in names}
    return files


def write_pack(pack: Path, members: list[str], db: duckdb.DuckDBPyConnection) -> None:
    with replacing(pack) as draft, db.cursor() as cursor:
        rows = parquet_scan(pack.with_name(name) for name in members)
        cursor.execute(f"copy (from {rows}) to {literal(draft)} ({PARQUET})")
        # No manifest records its size, so a power cut must not leave half of it under its name.
        flush_to_disk(draft)
