"""Guesses at what an agency's column names mean. They are only ever shown, never applied."""

import re
from collections.abc import Mapping, Sequence

from paxload_assets.settings.source_options import SourceColumn
from paxload_assets.settings.sources import OFF, ON, SOURCES
from paxload_assets.sources.files.table import plain, without_unit

_DOOR = r"(front|rear|back|middle|(door|d)?\d)"
_BY_DOOR = {"boardings": f"{_DOOR}({ON})|({ON}){_DOOR}", "alightings": f"{_DOOR}({OFF})|({OFF}){_DOOR}"}
DATE_PARTS = {
    "y": "year|yr|y|yy|yyyy|jahr|annee|ano|anno",
    "m": "month|mo|mon|mth|m|mm|monat|mois|mes|mese",
    "d": "day|dy|d|dd|tag|jour|dia|giorno",
}


def suggest(wanted: Mapping[str, SourceColumn], header: Sequence[str]) -> dict[str, str | list[str]]:
    """A likely column, or list of columns, for those of the wanted names that have one."""

    def matching(pattern: str) -> list[str]:
        return [name for name in header if re.fullmatch(pattern, plain(without_unit(name)))]

    def likeliest(name: str) -> list[str]:
        hints = (SOURCES["apc"].known_columns | dict(wanted))[name].hints.split()
        return next((found[:1] for pattern in hints if (found := matching(pattern))), [])

    date = likeliest("service_date")
    if not date and all(parts := [matching(pattern) for pattern in DATE_PARTS.values()]):
        date = [part[0] for part in parts]
    guesses = {}
    for name in wanted:
        guess = date if name == "service_date" else likeliest(name)
        if name in _BY_DOOR and not guess:
            guess = matching(_BY_DOOR[name])
        if name == "time" and "service_date" not in wanted and "trip_id" not in wanted and date != guess:
            guess = guess and date + guess
        if name == "trip_id" and guess and not plain(guess[0]).endswith("id") and "start" in plain(guess[0]):
            guess = likeliest("route_id") + likeliest("direction_id") + guess
        if guess:
            guesses[name] = guess[0] if len(guess) == 1 else guess
    return guesses
