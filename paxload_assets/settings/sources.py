"""Settings that say where each source is and how to read it."""

import difflib
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from paxload_assets.settings.section import Section, TimeZone


class SourceSettings(Section):
    column_names: ClassVar[tuple[str, ...]] = ()

    path: str | None = Field(
        default=None, min_length=1, description="A file, folder or glob, from the project folder."
    )
    table: str | None = Field(
        default=None, description="The table of a DuckDB file, or the layer of a GeoPackage."
    )
    sheet: str | None = Field(
        default=None, description="The sheet of an Excel workbook, where several could fit."
    )
    columns: dict[str, str | list[str]] = Field(
        default={},
        description="paxload's column names mapped to yours. A list joins ids, dates and times, and adds "
        "counts. An empty list leaves a column unread.",
    )
    encoding: str | None = Field(
        default=None, description="The text encoding, such as `cp932`, unless it is Unicode or Windows-1252."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where the file leaves a number such as 1,250 in doubt."
    )

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        for name in columns:
            if name not in cls.column_names:
                nearest = difflib.get_close_matches(name.lower(), cls.column_names, n=1, cutoff=0)[0]
                raise ValueError(
                    f"unknown column `{name}`. Did you mean `{nearest}`? paxload's name goes on the left "
                    f"and yours on the right; its names are {', '.join(cls.column_names)}"
                )
        return columns

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except LookupError:
            raise ValueError(f'"{encoding}" is not a text encoding; use a name such as "cp1250"') from None
        return encoding


class TimedSettings(SourceSettings):
    timezone: TimeZone | None = Field(
        default=None,
        description="The zone of this source's times, such as `UTC`, where it is not the project's.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year, where a file leaves 03/04/2026 in doubt."
    )
    time_format: Literal["seconds", "hhmm", "hhmmss"] | None = Field(
        default=None, description="What a clock time written as a bare number, such as 81500, means."
    )


class VisitSettings(TimedSettings):
    column_names = (
        *("service_date", "trip_id", "stop_sequence", "stop_id", "time", "boardings", "alightings", "load"),
        *("route_id", "direction_id", "vehicle_id", "block_id", "distance_m", "door"),
    )

    load_on: Literal["departure", "arrival"] = Field(
        default="departure", description="When the `load` column was counted. A load on arrival is converted."
    )
    sequence_from_time: bool = Field(
        default=False,
        description="Number each trip's visits in order of `time`, for files with no stop sequence.",
    )
    distance_unit: Literal["m", "km", "ft", "mi"] | None = Field(
        default=None, description="The unit of the `distance_m` column. Default: the header's, else metres."
    )


class WifiSettings(TimedSettings):
    column_names = ("vehicle_id", "time", "devices", "device_id", "rssi")

    scan_s: int | None = Field(
        default=None,
        ge=1,
        le=600,
        description="Group detections into scans this long, where each has a time of its own.",
    )


class WeatherSettings(TimedSettings):
    column_names = ("time", "temperature_c", "precipitation_mm", "wind_kmh")

    temperature_unit: Literal["C", "F", "K"] | None = Field(
        default=None,
        description="The unit of the `temperature_c` column. Default: the header's, else Celsius.",
    )
    precipitation_unit: Literal["mm", "in"] | None = Field(
        default=None, description="The unit of the `precipitation_mm` column. Default: the header's, else mm."
    )
    wind_unit: Literal["km/h", "m/s", "mph", "kn"] | None = Field(
        default=None, description="The unit of the `wind_kmh` column. Default: the header's, else km/h."
    )


class PoiSettings(SourceSettings):
    column_names = ("lat", "lon", "geometry", "category")

    crs: str | None = Field(
        default=None, description="The coordinate system, such as `EPSG:2056`, where the file names none."
    )


class StopSettings(SourceSettings):
    column_names = ("stop_id", "stop_name", "stop_lat", "stop_lon")


class VehicleSettings(SourceSettings):
    column_names = ("vehicle_id", "capacity", "seats")


class Sources(Section):
    apc: VisitSettings = VisitSettings()
    manual: VisitSettings = VisitSettings()
    wifi: WifiSettings = WifiSettings()
    weather: WeatherSettings = WeatherSettings()
    poi: PoiSettings = PoiSettings()
    stops: StopSettings = StopSettings()
    vehicles: VehicleSettings = VehicleSettings()
