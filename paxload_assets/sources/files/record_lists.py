"""A list of records as a table. A record's line is its number in the list."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from paxload_assets.sources.files.table import CHUNK_ROWS, Chunk, Grid, plain


def table_of_records(file: str, format: str, records: Sequence[Mapping[str, Any]]) -> Grid:
    header = list(dict.fromkeys(name for record in records for name in record))

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        for start in range(0, len(records), CHUNK_ROWS):
            some = records[start : start + CHUNK_ROWS]
            cells = {
                at: pa.array([_text(record.get(header[at])) for record in some], pa.string())
                for at in columns
            }
            yield Chunk(np.arange(start + 1, start + 1 + len(some)), cells)

    return Grid(file, format, header, chunks, is_in_degrees=format != "JSON")


def placed(properties: Mapping[str, Any], lon: float, lat: float) -> dict[str, Any]:
    """A feature's record. Its geometry outranks any attribute that also claims to be its position."""
    kept = {name: value for name, value in properties.items() if plain(name) not in ("lat", "lon")}
    return {"lat": float(lat), "lon": float(lon), **kept}


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = json.dumps(value) if isinstance(value, dict | list) else str(value)
    # JSON can spell half of a surrogate pair, which is not text.
    return text if text.isascii() else text.encode("utf-8", "replace").decode()
