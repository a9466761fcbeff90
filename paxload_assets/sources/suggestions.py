"""Guesses at what an agency's column names mean. They are only ever shown, never applied."""

import re
from collections.abc import Sequence

from paxload_assets.sources.files.table import plain, without_unit

_ID = "(id|no|nr|num|number|code)?"
_RIDERS = "(count|pax|passengers?|psgr|total|num|apc|raw)?"
_ON = "ons?|ins?|board(s|ed|ings?)?|entries|einsteiger|montees|subidas|embarques?"
_OFF = "offs?|outs?|alight(s|ed|ings?)?|exit(s|ing)?|aussteiger|descentes|bajadas|desembarques?"
_DOOR = r"(front|rear|back|middle|(door|d)?\d)"

# For each column, patterns over plain names, the likeliest first.
_PATTERNS = {
    "service_date": (
        "(service|svc|op|operating|operation|transit|survey|trip)?(date|dt)|(operating|service)day",
        "betriebstag|datum|fecha|data|jour",
        ".*date",
    ),
    "trip_id": (f"(id)?(trip|journey|fahrt|course|viaje|viagem){_ID}", "trip(key|start(time)?)|run(id)?"),
    "stop_sequence": (".*seq(uence)?" + _ID, ".*(order|index|position)|rowintrip"),
    "stop_id": (f"(id)?(stop|station|haltestelle|arret|parada){_ID}", "(stop|station).*(id|name)"),
    "stop_name": ("(stop|station)?(name|nom|nombre|nome)",),
    "time": (
        "(actual|act)?(time)?(dep|depart|departure|doorclose|pullout|abfahrt)(time)?",
        "(actual|act)?(time)?(arr|arrive|arrival|ankunft)(time)?",
        "(stop|event|scan|local|obs)?(date)?time(stamp|stop)?(utc|local)?|ts|seen(at)?|zeit|uhrzeit|heure|hora(utc)?",
    ),
    "boardings": (f"{_RIDERS}({_ON})(count|stop)?",),
    "alightings": (f"{_RIDERS}({_OFF})(count|stop)?",),
    "load": (f"{_RIDERS}(dep|departure|departing)?(load|onboard|occupancy|besetzung)(count|stop)?",),
    "route_id": (f"(id)?(route|line|linie|ligne|linea|linha){_ID}", "route(short)?name"),
    "direction_id": (f"(trip)?(dir|direction|richtung|sens|sentido){_ID}",),
    "vehicle_id": (f"(id)?(veh|vehicle|bus|coach|fleet|fahrzeug){_ID}",),
    "block_id": (f"(block|umlauf){_ID}",),
    "distance_m": ("(segment)?dist(ance)?(m|km|ft|mi|miles|meters|metres)?",),
    "door": (f"door{_ID}",),
    "devices": ("(n|num|unique)?(devices?|macs?|clients?)(count|seen)|count|(n|num|unique)devices",),
    "device_id": ("(hashed|device|client|src|source)?(mac|device|addr|address)(address|addr|hash|id)?",),
    "rssi": ("signal(strength)?(dbm)?|rssi.+|dbm",),
    "temperature_c": ("(air)?temp(erature|eratur|eratura)?(2m|c|f)?", "temperatura(do)?ar.*"),
    "precipitation_mm": ("(precip|prcp|rain|niederschlag).*",),
    "wind_kmh": ("wind(speed)?(10m|ms|mph|kph|kn)?|wspd|.*velocidade.*|windgeschw.*",),
    "lat": (".*lat(itude)?|northing",),
    "lon": (".*(lon|lng|longitude)|easting",),
    "stop_lat": (".*lat(itude)?|y",),
    "stop_lon": (".*(lon|lng|longitude)|x",),
    "category": ("(poi)?(type|kind|class|fclass|use)|.*category",),
    "capacity": ("(total|max)?cap(acity)?(total)?",),
    "seats": (".*seat.*",),
}
_BY_DOOR = {
    "boardings": f"{_DOOR}({_ON})|({_ON}){_DOOR}",
    "alightings": f"{_DOOR}({_OFF})|({_OFF}){_DOOR}",
}
DATE_PARTS = {
    "y": "year|yr|y|yy|yyyy|jahr|annee|ano|anno",
    "m": "month|mo|mon|mth|m|mm|monat|mois|mes|mese",
    "d": "day|dy|d|dd|tag|jour|dia|giorno",
}


def suggest(wanted: Sequence[str], header: Sequence[str]) -> dict[str, str | list[str]]:
    """A likely column, or list of columns, for those of the wanted names that have one."""

    def matching(pattern: str) -> list[str]:
        return [name for name in header if re.fullmatch(pattern, plain(without_unit(name)))]

    def likeliest(name: str) -> list[str]:
        return next((found[:1] for pattern in _PATTERNS.get(name, ()) if (found := matching(pattern))), [])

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
