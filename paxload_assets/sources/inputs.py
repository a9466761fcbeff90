"""Finding each source's files. Nothing here reads a file's rows, because it runs on every build."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from paxload_assets.errors import InputError
from paxload_assets.settings.project import Settings
from paxload_assets.sources.feeds import feed_tables, group_members, is_feed
from paxload_assets.sources.files.member import Member, is_litter, zip_members

SOURCES = ("apc", "manual", "wifi", "weather", "poi", "stops", "vehicles")


@dataclass(frozen=True)
class Input:
    """Files that are read together. `name` is that of the first, from the project folder."""

    name: str
    files: tuple[Path, ...]
    # A feed serves several sources. Rows that it does not label belong to the one that it was filed under.
    filed_under: str = "apc"


def find_inputs(root: Path, source: str, settings: Settings) -> list[Input]:
    """The inputs of one source, sorted by name."""
    try:
        found = _filed_under(root, source, settings)
        configured = getattr(settings.sources, source).path
        if configured and not found:
            raise InputError(
                f'paxload.toml: `sources.{source}.path` is "{configured}", which matches no file of '
                f"{source} data. Paths start from {root}."
            )
        if source in ("apc", "manual") or (source in ("stops", "vehicles") and not found):
            found = _from_feeds(root, source, settings) + found
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}.") from None
    return sorted({each.name: each for each in found}.values(), key=lambda each: each.name)


def _filed_under(root: Path, source: str, settings: Settings) -> list[Input]:
    members = _members(root, _paths(root, source, settings))
    return [_input(group, source) for group in group_members(members, source)]


def _paths(root: Path, source: str, settings: Settings) -> list[Path]:
    configured = getattr(settings.sources, source).path
    if configured is None:
        return [path for path in _children(root / "inputs") if _source_named_by(path) == source]
    pattern = Path(configured.replace("\\", "/")).expanduser()
    if (root / pattern).exists():
        return [root / pattern]
    # Path.glob takes no absolute pattern.
    matches = glob.glob(str(pattern), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / match for match in sorted(matches) if not is_litter(Path(match).name)]


def _from_feeds(root: Path, source: str, settings: Settings) -> list[Input]:
    """What standard feeds hold for this source, though they were filed under another one or under none."""
    places = {other: _paths(root, other, settings) for other in ("apc", "manual") if other != source}
    taken = {path for name in SOURCES for path in _paths(root, name, settings)}
    loose = [path for path in _children(root / "inputs") if path not in taken and not _source_named_by(path)]
    candidates = [(other, _members(root, paths)) for other, paths in places.items()]
    if getattr(settings.sources, source).path is None:
        unclaimed = [
            member
            for member in _members(root, loose)
            if member.path not in taken and taken.isdisjoint(member.path.parents)
        ]
        candidates.append(("apc", unclaimed))
    found = []
    for home, members in candidates:
        folders: dict[str, list[Member]] = {}
        for member in members:
            folders.setdefault(member.folder, []).append(member)
            if member.kind == "zip" and _zip_serves(member, source, home):
                found.append(_input((member,), home))
        for folder in folders.values():
            if is_feed(folder) and (tables := feed_tables(folder, source, home)):
                found.append(_input(tables, home))
    return found


def _zip_serves(archive: Member, source: str, home: str) -> bool:
    members = zip_members(archive)
    return is_feed(members) and bool(feed_tables(members, source, home))


def _source_named_by(path: Path) -> str | None:
    stem = path.name.split(".")[0].lower()
    return stem if stem in SOURCES else None


def _children(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not is_litter(path.name)) if folder.is_dir() else []


def _members(root: Path, paths: Iterable[Path]) -> list[Member]:
    members = []
    for path in paths:
        if not path.is_dir():
            name = path.relative_to(root) if path.is_relative_to(root) else path
            members.append(Member(name.as_posix(), path))
        elif not (path.is_symlink() and path.resolve() in path.parent.resolve().joinpath("_").parents):
            members += _members(root, _children(path))
    return list(dict.fromkeys(members))


def _input(group: tuple[Member, ...], home: str) -> Input:
    first = group[0]
    files = [member.path for member in group]
    # A file named by `path` still needs its neighbours: a shapefile's parts, a feed's trips, DuckDB's log.
    if first.kind == "shapefile":
        files += [path for path in _children(first.path.parent) if path.stem == first.path.stem]
    elif first.kind == "duckdb":
        files += [path for path in [Path(f"{first.path}.wal")] if path.exists()]
    elif is_feed(group) and first.stem not in ("stops", "vehicles"):
        neighbours = [Member(path.name, path) for path in _children(first.path.parent) if path.is_file()]
        files += [member.path for member in feed_tables([first, *neighbours], home, home)]
    return Input(first.name, tuple(dict.fromkeys(files)), home)
