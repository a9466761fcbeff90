"""GeoPackage and shapefile layers, through GDAL."""

import re
import warnings
from typing import Any

import pyogrio
import shapely

from paxload_assets.errors import InputError
from paxload_assets.settings.source_options import SourceSettings
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.record_lists import placed, table_of_records
from paxload_assets.sources.files.table import Grid
from paxload_assets.sources.values.geometries import points_inside, to_degrees

# GDAL picks its driver by content, and some of its formats can point at other files or at a server.
_SIGNATURES = {"geopackage": b"SQLite format 3", "shapefile": b"\x00\x00\x27\x0a"}
_NAMES = {"geopackage": "GeoPackage", "shapefile": "Shapefile"}


def open_layers(member: Member, source: str, options: SourceSettings) -> Grid:
    """The layer named by `table`, or else every layer with geometries."""
    format = _NAMES[member.kind]
    with member.open() as stream:
        if not stream.read(16).startswith(_SIGNATURES[member.kind]):
            raise InputError(f"{member.name} is not a {format}.")
    try:
        with member.plain_path() as file, warnings.catch_warnings():
            path = f"/vsizip/{{{file}}}/{member.inside}" if member.inside else str(file)
            warnings.filterwarnings("ignore", module="pyogrio")
            layers = [name for name, shape in pyogrio.list_layers(path) if shape]
            chosen = [name for name in layers if (options.table or name).lower() == name.lower()]
            if not chosen:
                raise InputError(
                    f"{member.name} has no such layer. Set `table` under [sources.{source}]. It has: "
                    f"{', '.join(layers) or 'none'}."
                )
            records = [record for layer in chosen for record in _records(member.name, path, layer, options)]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise InputError(f"{member.name} cannot be read as a {format}: {error}") from None
    if not records:
        raise InputError(f"{member.name} holds no features. Export it again, or remove it.")
    return table_of_records(member.name, format, records)


def _records(file: str, path: str, layer: str, options: SourceSettings) -> list[dict[str, Any]]:
    about, _, shapes, fields = pyogrio.raw.read(path, layer=layer, encoding=options.encoding, force_2d=True)
    x, y = points_inside(shapely.from_wkb(shapes, on_invalid="ignore"))
    lon, lat = to_degrees(x, y, about["crs"] or getattr(options, "crs", None), file)
    records = []
    for row in range(len(lon)):
        record = {name: values[row] for name, values in zip(about["fields"], fields, strict=True)}
        # GDAL's OpenStreetMap driver packs most tags into one field.
        packed = dict(re.findall(r'"([^"]+)"=>"([^"]*)"', str(record.get("other_tags"))))
        records.append(placed(packed | record, lon[row], lat[row]))
    return records
