"""Choosing the reader for a file. Each is imported only when needed, because some are slow to load."""

from collections.abc import Collection

from paxload_assets.errors import InputError
from paxload_assets.settings.source_options import SourceSettings
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.table import Grid, plain


def open_table(member: Member, source: str, options: SourceSettings, expected: Collection[str] = ()) -> Grid:
    """`expected` adds a standard format's column names to those by which the header is found."""
    mapped = [name for names in options.columns.values() for name in as_list(names)]
    known = {plain(name) for name in (*options.known_columns, *mapped, *expected)}
    match member.kind:
        case "text":
            from paxload_assets.sources.files.delimited import open_delimited

            return open_delimited(member, source, options, known)
        case "parquet":
            from paxload_assets.sources.files.database import open_parquet

            return open_parquet(member)
        case "duckdb":
            from paxload_assets.sources.files.database import open_duckdb

            return open_duckdb(member, source, options.table)
        case "workbook":
            from paxload_assets.sources.files.workbook import open_workbook

            return open_workbook(member, source, options.sheet, known)
        case "json" | "geojson":
            from paxload_assets.sources.files.documents import open_json

            return open_json(member, source, options)
        case "geopackage" | "shapefile":
            from paxload_assets.sources.files.layers import open_layers

            return open_layers(member, source, options)
    raise InputError(f"{member.name}: a zip inside a zip is not read. Unzip the outer one.")


def as_list(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names
