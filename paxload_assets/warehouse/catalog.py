"""Every table's contract, read from the YAML files in dbt_like_sql."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from paxload_assets.fingerprint import SQL_MODELS
from paxload_assets.warehouse.sql import identifier
from paxload_assets.warehouse.templates import with_vocabulary

PUBLISHED_SCHEMAS = ("raw", "core", "marts")
_YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    description: str


@dataclass(frozen=True)
class Check:
    """A test of a table: a condition that each row meets, or a query whose rows are failures."""

    name: str
    description: str
    expect: str | None = None
    query: str | None = None
    severity: str = "error"
    """`warn` lets the build go on. `error` stops it, and so does `bad_input`, with exit status 2."""

    @property
    def blocking(self) -> bool:
        return self.severity != "warn"


UNIQUE_KEY = Check("unique_key", "No two rows share a key.")


@dataclass(frozen=True)
class TableSpec:
    name: str
    description: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    checks: tuple[Check, ...]
    by_day: str | None
    when_empty: str | None
    sql: str | None

    @property
    def schema(self) -> str:
        return self.name.split(".")[0]

    @property
    def published(self) -> bool:
        return self.schema in PUBLISHED_SCHEMAS

    @property
    def refs(self) -> list[str]:
        """The tables that this model's SELECT reads."""
        return refs_in(self.sql or "")

    @property
    def day(self) -> str:
        """SQL for the day that a row is stored under: its service date, or its time's date in UTC."""
        if self.by_day == "service_date":
            return "service_date"
        return f"cast(make_timestamp(epoch_us({self.by_day})) as date)"

    def typed_columns(self) -> str:
        return ", ".join(
            f"cast({identifier(c.name)} as {c.type}) as {identifier(c.name)}" for c in self.columns
        )

    def no_rows(self) -> str:
        columns = ", ".join(f"cast(null as {c.type}) as {identifier(c.name)}" for c in self.columns)
        return f"select {columns} where false"


def refs_in(sql: str) -> list[str]:
    return sorted(set(re.findall(r"ref\('([\w.]+)'\)", sql)))


@cache
def catalog() -> dict[str, TableSpec]:
    """All tables by `schema.name`."""
    files = {f"{file.parent.name}.{file.stem}": file for file in sorted(SQL_MODELS.glob("*/*.yml"))}
    specs = {
        name: yaml.load(with_vocabulary(file.read_text(encoding="utf-8")), _YAML_LOADER)
        for name, file in files.items()
    }
    return {name: _table(name, specs, file.with_suffix(".sql")) for name, file in files.items()}


def _table(name: str, specs: dict[str, Any], sql: Path) -> TableSpec:
    spec = specs[name]
    key = tuple(spec.get("key", ()))
    # Working tables go without the key test: what is published from them has its own.
    key_checks = (UNIQUE_KEY,) if key and name.split(".")[0] in PUBLISHED_SCHEMAS else ()
    return TableSpec(
        name=name,
        description=spec["description"],
        key=key,
        columns=tuple(_column(name, column, specs) for column in spec["columns"]),
        checks=key_checks + tuple(Check(**check) for check in spec.get("tests", ())),
        by_day=spec.get("by_day"),
        when_empty=spec.get("when_empty"),
        sql=sql.read_text(encoding="utf-8") if sql.exists() else None,
    )


def _column(table: str, name: str, specs: dict[str, Any]) -> Column:
    definition = specs[table]["columns"][name]
    if isinstance(definition, str):
        return _column(definition, name, specs)
    if len(definition) != 2:
        raise ValueError(f"{table}.{name} needs [TYPE, description]; quote a description that holds a comma")
    return Column(name, *definition)
