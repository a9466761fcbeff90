"""Clock times, offsets and time zones. An instant is a number of seconds since 1970, UTC."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paxload_assets.sources.values.numbers import Unreadable

DAY = 86_400
_DATE_AND_CLOCK = (
    r"^(?:(?P<date>.*?(?:\d[日.]?|days?))(?:,?\s+(?:at\s+)?|[Tt_]))??"
    r"(?P<clock>(?:\d{1,2}[:h]\d{1,2}|\d{1,2}\s?[AaPp]\.?[Mm]).*|\d{4,6}\s?(?:Z|UTC|[+-]\d\d:?\d\d))$"
)
# As Oracle, SAS and compact ISO 8601 write them.
_DATE_AND_CLOCK_OTHERWISE = (
    r"^(?P<date>\d{8}|\d+[-/.]\w+[-/.]\d+|\d\d\pL{3}\d{4})[ T_:]"
    r"(?P<clock>\d\d?(?:[.:]\d\d){1,2}(?:[.,]\d+)?(?: ?[AP]M)?|\d{4}|\d{6})$"
)
_CLOCK = re.compile(
    r"""(?: (?P<h>\d{1,2}) (?:[:h.](?P<m>\d{1,2}) (?:[:.](?P<s>\d{1,2}(?:[.,]\d+)?))? )?
          | (?P<digits>\d{3,6}) )
        \s* (?:(?P<half>[ap])\.?\s?m?\.?|uhr|h)?
        \s* (?P<zone>z|utc|gmt|[a-z]{1,3}[sd]?t)?
        \s* (?:(?P<sign>[+-])(?P<oh>\d{1,2})(?::?(?P<om>\d\d))?)?
        \s* (?:utc|\[[\w/+-]+\])?""",
    re.VERBOSE,
)


def split_date_and_clock(columns: Sequence[pa.Array], is_date: bool) -> tuple[pa.Array, pa.Array]:
    """The date and the clock time in one or more columns. Apart, each has few distinct values to parse.

    Text with no sign of a clock time, such as a bare number, is returned as the date.
    """
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    if len(columns) == 1:
        return _split_one(columns[0])
    columns = [pc.replace_substring_regex(column, r"^(\d+)[.,]0+$", r"\1") for column in columns]
    if _mostly(columns[0], r"^\d{1,2}$") and len(columns) <= 3 and not is_date:
        dates, clocks = pa.repeat("", len(columns[0])), columns
    elif _mostly(columns[0], r"^\d{1,4}$|^\pL+$"):
        dates, clocks = _join(columns[:3], "-"), columns[3:]
    else:
        dates, clocks = _split_one(columns[0])[0], columns[1:]
    return dates, _join(clocks, ":") if clocks else pa.repeat("", len(dates))


def _split_one(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    encoded = cells.dictionary_encode()
    parts = pc.extract_regex(encoded.dictionary, _DATE_AND_CLOCK)
    if parts.null_count:
        parts = pc.coalesce(parts, pc.extract_regex(encoded.dictionary, _DATE_AND_CLOCK_OTHERWISE))
    dates = pc.coalesce(pc.struct_field(parts, "date"), encoded.dictionary)
    return dates.take(encoded.indices), pc.struct_field(parts, "clock").fill_null("").take(encoded.indices)


def _mostly(cells: pa.Array, pattern: str) -> bool:
    filled = cells.filter(pc.not_equal(cells, ""))[:1000]
    return 2 * (pc.sum(pc.match_substring_regex(filled, pattern)).as_py() or 0) > len(filled)


def _join(columns: Sequence[pa.Array], separator: str) -> pa.Array:
    return pc.utf8_rtrim(pc.binary_join_element_wise(*columns, separator), separator)


def parse_clock(text: str, zone_names: dict[str, float]) -> tuple[float, float]:
    """Seconds into the day, which may pass 24:00, and the offset from UTC, which is NaN if not written."""
    match = _CLOCK.fullmatch(text.lower())
    if not match:
        raise Unreadable("is not a time")
    hour, minute, second = match["h"], match["m"] or "0", match["s"] or "0"
    if digits := match["digits"]:
        digits = digits.zfill(4).ljust(6, "0") if len(digits) <= 4 else digits.zfill(6)
        hour, minute, second = digits[:2], digits[2:4], digits[4:]
    hours, minutes, seconds = int(hour), int(minute), float(second.replace(",", "."))
    if hours >= (13 if match["half"] else 48) or minutes > 59 or seconds >= 61:
        raise Unreadable("is not a time")
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds, _offset(match, zone_names)


def _offset(match: re.Match[str], zone_names: dict[str, float]) -> float:
    if match["sign"]:
        hours, minutes = int(match["oh"]), int(match["om"] or 0)
        if hours > 14 or minutes > 59:
            raise Unreadable("has an offset that no time zone has")
        return (hours * 3600 + minutes * 60) * (-1 if match["sign"] == "-" else 1)
    if match["zone"] in ("z", "utc", "gmt"):
        return 0
    if match["zone"] and match["zone"] not in zone_names:
        raise Unreadable("names a time zone other than the one that is set")
    return zone_names.get(match["zone"], math.nan)


def abbreviations(zone: tzinfo) -> dict[str, float]:
    """The zone's own short names, such as PST and PDT. Other zones' names are not unique."""
    seasons = (datetime(2025, month, 15, tzinfo=zone) for month in (1, 7))
    return {(day.tzname() or "").lower(): (day.utcoffset() or timedelta()).total_seconds() for day in seasons}


def standard_offset_s(zone: tzinfo) -> float:
    """The zone's offset from UTC without daylight saving."""
    return min(abbreviations(zone).values())


def to_instants(wall: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Each wall-clock time as an instant, and the seconds to add if it means the clock's second pass."""
    days, seconds = np.divmod(np.nan_to_num(wall).astype(np.int64), DAY)
    distinct = pa.array(days).dictionary_encode()
    by_day = [_offsets_by_quarter(zone, day) for day in distinct.dictionary.to_pylist()]
    first, second = np.concatenate(by_day or [np.zeros((2, 0))], axis=1)
    # Clocks change on a quarter hour.
    quarters = distinct.indices.to_numpy() * 96 + seconds // 900
    return wall - first[quarters], np.maximum(first - second, 0)[quarters]


@lru_cache(maxsize=2000)
def _offsets_by_quarter(zone: tzinfo, day: int) -> np.ndarray:
    """The offset in each quarter hour of a day, in the clock's first pass and in its second."""

    def offset(quarter: int, fold: int) -> float:
        moment = datetime(1970, 1, 1) + timedelta(days=day, minutes=15 * quarter)
        return (zone.utcoffset(moment.replace(fold=fold)) or timedelta()).total_seconds()

    if offset(0, 0) == offset(96, 1):
        return np.full((2, 96), offset(0, 0))
    return np.array([[offset(quarter, fold) for quarter in range(96)] for fold in (0, 1)])


def service_day_start(days: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Noon less twelve hours, as in GTFS: midnight, except on the days that clocks change."""
    return to_instants(days * DAY + DAY / 2, zone)[0] - DAY / 2
