"""Reading one input into rows.parquet and problems.parquet."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from paxload_assets.errors import InputError
from paxload_assets.settings.project import Settings
from paxload_assets.sources.feeds import group_members
from paxload_assets.sources.files.member import Member, zip_members
from paxload_assets.sources.inputs import Input


@dataclass(frozen=True)
class Reading:
    format: str
    rows_read: int


def read_input(input: Input, source: str, settings: Settings, folder: Path) -> Reading:
    """Every row read is in one row's `source_rows`, or is listed as a problem of kind bad or skipped."""
    # Imported here so that finding inputs, which every build does, stays light.
    from paxload_assets.sources import readers
    from paxload_assets.sources.job import start_job

    groups = _groups(input, source)
    folder.mkdir(parents=True, exist_ok=True)
    options = getattr(settings.sources, source)
    read = getattr(readers, options.reader)
    with start_job(source, options, settings.timezone, input.filed_under, folder) as job:
        formats, parts = zip(*(read(job, *group) for group in groups), strict=True)
        rows = parts[0]
        if len(parts) > 1:
            rows = rows.step(" union all by name ".join(f"from {part}" for part in parts))
        rows.save(folder / "rows.parquet")
        return Reading(", ".join(dict.fromkeys(formats)), job.rows_read)


def _groups(input: Input, source: str) -> list[tuple[Member, ...]]:
    first = Member(input.name, input.files[0])
    if first.kind == "zip":
        members = zip_members(first)
        # A zip can hold several sources, each under its name.
        members = [member for member in members if member.stem == source] or members
    elif first.kind in ("shapefile", "duckdb"):
        members = [first]
    else:
        members = [Member(str(PurePosixPath(input.name).with_name(path.name)), path) for path in input.files]
    groups = group_members(members, source, input.filed_under)
    if not groups:
        raise InputError(f"{input.name} holds no {source} data.")
    return groups
