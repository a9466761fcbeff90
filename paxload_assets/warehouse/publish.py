"""Writing the warehouse beside the published one, and swapping it in."""

import json
import shutil
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from paxload_assets.disk import flush_to_disk, replacing, signature, write_text
from paxload_assets.fingerprint import code_version, digest
from paxload_assets.warehouse.catalog import PUBLISHED_SCHEMAS, TableSpec
from paxload_assets.warehouse.sql import identifier, literal
from paxload_assets.warehouse.store import STATE_FORMAT, Store

Contents = Mapping[str, Mapping[str, str]]
"""For each table, the content of each of its parts."""

# Every DuckDB client since 1.0 opens this.
_STORAGE_VERSION = "v1.0.0"


def publish(store: Store, target: Path, warn: Callable[[str], None]) -> list[str]:
    """Make `target` hold the store's raw, core and marts tables. Returns the tables that had to be written.

    If the published file is still as it was left, a copy of it takes just the days and tables that changed.
    """
    tables = [table for table in store.catalog.values() if table.published]
    contents = {table.name: store.manifest(table.name).contents for table in tables}
    receipt = store.folder / "published.json"
    layout = digest(
        code_version(__name__), list(map(_definition, tables)), [table.by_day for table in tables]
    )
    with replacing(target) as draft:
        try:
            _log_of(draft).unlink(missing_ok=True)
            before = _copy_if_untouched(target, draft, receipt, layout)
            with _writable_by_duckdb(draft) as file:
                _fill(store, file, tables, before, contents)
            flush_to_disk(draft)
        finally:
            _log_of(draft).unlink(missing_ok=True)
        if before is None and _was_edited(store, target):
            warn(_keep_edits(target))
        # A log left by a read-write connection to the old file would be replayed onto the new one.
        _log_of(target).unlink(missing_ok=True)
    write_text(receipt, json.dumps({"stamp": _stamp(target, layout), "contents": contents}))
    return [name for name in contents if before is None or before[name] != contents[name]]


def _stamp(target: Path, layout: str) -> dict[str, object]:
    return {"format": STATE_FORMAT, "layout": layout, "file": signature(target)}


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


@contextmanager
def _writable_by_duckdb(draft: Path) -> Iterator[Path]:
    """DuckDB takes `?` for the end of a path when it names its log, so such a draft is filled elsewhere."""
    if "?" not in str(draft.resolve()):
        yield draft
        return
    with TemporaryDirectory(prefix="paxload-") as folder:
        stand_in = Path(folder) / draft.name
        if draft.exists():
            shutil.move(draft, stand_in)
        yield stand_in
        shutil.copyfile(stand_in, draft)


def _copy_if_untouched(target: Path, draft: Path, receipt: Path, layout: str) -> Contents | None:
    def untouched() -> bool:
        return last["stamp"] == _stamp(target, layout) and not _log_of(target).exists()

    try:
        last = json.loads(receipt.read_bytes())
        if untouched():
            shutil.copyfile(target, draft)
            if untouched():
                return last["contents"]
    except (FileNotFoundError, PermissionError, ValueError, KeyError):
        pass
    draft.unlink(missing_ok=True)
    return None


def _was_edited(store: Store, target: Path) -> bool:
    """Whether the published file may hold somebody's work: a log of writes, or tables or views of their own."""
    if not target.exists():
        return False
    if _log_of(target).exists():
        return True
    try:
        store.db.execute(f"attach {literal(target)} as published (read_only)")
    except duckdb.Error:
        # Held for writing, or damaged. Nobody can say what is in it.
        return True
    names = store.db.execute(
        "select table_schema || '.' || table_name from information_schema.tables where table_catalog = 'published'"
    ).fetchall()
    store.db.execute("detach published")
    return any(name not in store.catalog for (name,) in names)


def _keep_edits(target: Path) -> str:
    kept = target.with_suffix(".edited.duckdb")
    _log_of(kept).unlink(missing_ok=True)
    for source, copy in ((target, kept), (_log_of(target), _log_of(kept))):
        with suppress(FileNotFoundError), replacing(copy) as draft:
            shutil.copyfile(source, draft)
    return (
        f"{target.name} was opened for writing, and a build replaces it. The old one is kept as {kept.name}. "
        "Reconnect read-only, and keep your own tables in another file."
    )


def _fill(
    store: Store, draft: Path, tables: list[TableSpec], before: Contents | None, contents: Contents
) -> None:
    def run(statements: str) -> None:
        with store.db.cursor() as db:
            db.execute(statements)

    changes, inserts = [], []
    if before is None:
        changes += [f"create schema draft.{schema}" for schema in PUBLISHED_SCHEMAS] + list(
            map(_definition, tables)
        )
    for table in sorted(tables, key=lambda table: -store.manifest(table.name).rows):
        old, new = before[table.name] if before else {}, contents[table.name]
        outdated = [part for part in old if old[part] != new.get(part)]
        added = [part for part in new if new[part] != old.get(part)]
        if table.by_day and 0 < 2 * len(outdated) <= len(old):
            days = ", ".join(f"date {literal(day)}" for day in outdated)
            changes.append(f"delete from draft.{table.name} where {table.day} in ({days})")
        elif outdated:
            changes.append(f"drop table draft.{table.name}; {_definition(table)}")
            added = list(new)
        if added:
            inserts.append(f"insert into draft.{table.name} {store.select(table.name, added)}")

    run(f"attach {literal(draft)} as draft (storage_version {literal(_STORAGE_VERSION)})")
    try:
        run(";".join(["begin", *changes, "commit"]))
        # Much of an insert runs on one core, so two go at a time.
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(run, inserts))
        run("checkpoint draft")
    finally:
        run("detach database if exists draft")


def _definition(table: TableSpec) -> str:
    name = f"draft.{table.name}"
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
    comments = [
        f"comment on column {name}.{identifier(c.name)} is {literal(c.description)}" for c in table.columns
    ]
    return ";".join(
        [
            f"create table {name} ({columns})",
            f"comment on table {name} is {literal(table.description)}",
            *comments,
        ]
    )
