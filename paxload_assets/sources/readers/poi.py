"""Points of interest."""

import numpy as np
import pyarrow as pa

from paxload_assets.errors import InputError
from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns, standard_columns
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.opening import open_table
from paxload_assets.sources.files.table import plain, where
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.values import land_use
from paxload_assets.sources.values.geometries import parse_geometry, to_degrees

_FURTHEST = 1e8


def read_poi(job: Job, member: Member) -> tuple[str, Rows]:
    table = open_table(member, job.source, job.options, land_use.KEYS)
    tags = {key: [key] for key in land_use.KEYS if table.has(key)}
    columns = find_columns(job, table, ["lat+lon|geometry", *([] if tags else ["category"])], tags)
    if "category" in columns:
        # A column of one tag's values is grouped like any other tags. Any other column is the user's own.
        header = plain(table.header[columns["category"][0]])
        tags = {key: [key] for key in land_use.KEYS if plain(key) == header}
    columns |= standard_columns(table, tags)
    # Layers and GeoJSON are brought to degrees when they are opened.
    crs = None if table.is_in_degrees else job.options.crs

    def parse(batch: Batch) -> pa.Table:
        if "lat" in columns and "lon" in columns:
            x, y = (batch.number(name, -_FURTHEST, _FURTHEST) for name in ("lon", "lat"))
        else:
            x, y = batch.parse("geometry", batch.cells("geometry")[0], parse_geometry, width=2)[0].T
        lon, lat = to_degrees(x, y, crs, table.file)
        outside = (np.abs(lat) > 90) | (np.abs(lon) > 180)
        if outside.sum() > len(batch) / 2:
            raise InputError(
                f"{where(table)}: the positions are not degrees of latitude and longitude. Check that the "
                'two are not swapped, or name their system under [sources.poi], such as crs = "EPSG:2056".'
            )
        batch.fault(
            outside | ((lat == 0) & (lon == 0)), "lat", "The position is off the map, or 0, 0.", "bad"
        )
        category = batch.text("category")
        if tags:
            values = zip(*(batch.text(key).to_pylist() for key in tags), strict=True)
            category = pa.array(
                [land_use.category(dict(zip(tags, row, strict=True))) for row in values], pa.string()
            )
            no_place = category.is_null().to_numpy(zero_copy_only=False)
            batch.fault(no_place, None, "No tag says what kind of place this is.", "skipped")
        parsed = {"lat": lat, "lon": lon, "category": category}
        return job.complete(batch.finish(parsed, list(parsed)))

    return table.format, job.stage(map(parse, batches(job, table, columns)))
