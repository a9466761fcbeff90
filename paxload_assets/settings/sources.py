"""Settings that say where each source is and how to read it."""

from pydantic import Field

from paxload_assets.settings.section import Section


class SourceSettings(Section):
    path: str | None = Field(None, description="A file, folder or glob, from the project folder.")
    table: str | None = Field(None, description="The table to read, where `path` is a DuckDB file.")
    columns: dict[str, str | list[str]] = Field({}, description="paxload's column names mapped to yours.")


class Sources(Section):
    apc: SourceSettings = SourceSettings()
    manual: SourceSettings = SourceSettings()
    wifi: SourceSettings = SourceSettings()
    weather: SourceSettings = SourceSettings()
    poi: SourceSettings = SourceSettings()
    stops: SourceSettings = SourceSettings()
    vehicles: SourceSettings = SourceSettings()
