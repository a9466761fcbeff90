"""Writes tables.md and settings.md from the definitions that the product itself uses. Run by `make docs`."""

import json
from pathlib import Path

from pydantic import BaseModel

from paxload_assets.settings.project import Settings
from paxload_assets.settings.sources import SourceSettings
from paxload_assets.warehouse.catalog import Table, catalog


def _cell(text: str) -> str:
    return text.replace("|", "\\|").replace("\n", " ").strip()


def _table_section(table: Table) -> list[str]:
    lines = [f"## {table.name}", "", table.description.strip(), ""]
    lines += ["| Column | Type | Meaning |", "|---|---|---|"]
    for column in table.columns:
        key = " (key)" if column.name in table.key else ""
        lines.append(f"| `{column.name}`{key} | {column.type} | {_cell(column.description)} |")
    if checks := [check for check in table.checks if check.expect or check.query]:
        lines += ["", "| Check | If it fails | Rule |", "|---|---|---|"]
        lines += [
            f"| `{c.name}` | {'stops' if c.blocking else 'warns'} | {_cell(c.description)} |" for c in checks
        ]
    return [*lines, ""]


def tables_page() -> str:
    tables = [t for schema in ("marts", "core", "raw") for t in catalog().values() if t.schema == schema]
    lines = [
        "# Tables",
        "",
        "Every table in `output/paxload.duckdb`. The same descriptions are stored there as comments, and each key",
        "is checked for uniqueness. `make docs` writes this page from the YAML files in `dbt_like_sql`.",
        "",
        "| Table | Holds |",
        "|---|---|",
        *(
            f"| [{t.name}](#{t.name.replace('.', '')}) | {_cell(t.description.split('. ')[0]).rstrip('.')} |"
            for t in tables
        ),
        "",
    ]
    return "\n".join(lines + [line for table in tables for line in _table_section(table)])


def _settings_section(section: type[BaseModel], name: str) -> list[str]:
    rows, subsections = [], []
    for key, field in section.model_fields.items():
        if isinstance(field.default, SourceSettings):
            subsections = _settings_section(SourceSettings, f"{name}.NAME")
        elif isinstance(field.default, BaseModel):
            subsections += _settings_section(type(field.default), f"{name}.{key}".lstrip("."))
        else:
            value = None if field.is_required() else field.get_default(call_default_factory=True)
            default = (
                "required" if field.is_required() else "" if value in (None, {}) else f"`{json.dumps(value)}`"
            )
            rows.append(f"| `{key}` | {default} | {_cell(field.description or '')} |")
    heading = [
        f"## [{name}]" if name else "## Top level",
        "",
        "| Setting | Default | Meaning |",
        "|---|---|---|",
    ]
    return ([*heading, *rows, ""] if rows else []) + subsections


def settings_page() -> str:
    lines = [
        "# Settings",
        "",
        "Everything that `paxload.toml` accepts. An unknown setting is an error. `NAME` is a source: apc, manual,",
        "wifi, weather, poi, stops or vehicles. `make docs` writes this page from `paxload_assets/settings`.",
        "",
    ]
    return "\n".join(lines + _settings_section(Settings, ""))


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), encoding="utf-8")
