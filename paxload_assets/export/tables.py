"""The plain formats: CSV for spreadsheets, Parquet for programs and GeoJSON for maps.

Like every writer, each returns remarks on what the format could not hold.
"""

import json
from pathlib import Path

from duckdb import DuckDBPyConnection

from paxload_assets.errors import InputError
from paxload_assets.export.selection import IS_FILLED
from paxload_assets.warehouse.printing import FORMULA, INNER_FORMULA, NUMBER
from paxload_assets.warehouse.sql import identifier, literal

IN_ORDER = "order by service_date, trip_id, stop_sequence"
_BYTE_ORDER_MARK = "\ufeff"


def copy_to(db: DuckDBPyConnection, select: str, file: Path, format: str = "csv") -> None:
    db.execute(f"copy ({select}) to {literal(file)} (format {format}, use_tmp_file false)")


def remarks_that_apply(db: DuckDBPyConnection, remarks: dict[str, str]) -> list[str]:
    """Each remark stands under the FROM clause of the rows that call for it."""
    return [text for rows, text in remarks.items() if db.execute(f"select 1 from {rows} limit 1").fetchall()]


def write_parquet(db: DuckDBPyConnection, file: Path) -> list[str]:
    copy_to(db, f"select * from visits {IN_ORDER}", file, "parquet")
    return []


def write_csv(db: DuckDBPyConnection, file: Path) -> list[str]:
    columns = db.execute("select column_name, column_type from (describe visits)").fetchall()
    texts = [identifier(name) for name, type in columns if type == "VARCHAR"]
    [(formulas, has_accents)] = db.execute(
        f"""
        select
            count_if({" or ".join(f"{_inert(text)} != {text}" for text in texts)}),
            bool_or({" or ".join(f"strlen({text}) > length({text})" for text in texts)})
        from visits
        """
    ).fetchall()
    guarded = ", ".join(f"{_inert(text)} as {text}" for text in texts)
    # Without the mark Excel misreads UTF-8. DuckDB can only write one as part of the first heading.
    heading = identifier((_BYTE_ORDER_MARK if has_accents else "") + "service_date")
    rows = f"select * replace ({guarded}) from visits" if formulas else "select * from visits"
    copy_to(db, f"select service_date as {heading}, * exclude (service_date) from ({rows}) {IN_ORDER}", file)
    return ["Text that a spreadsheet would run as a formula has an apostrophe in front."] if formulas else []


def _inert(column: str) -> str:
    is_formula = f"regexp_full_match({column}, {literal(FORMULA)})"
    is_number = f"regexp_full_match({column}, {literal(NUMBER)})"
    guarded = f"regexp_replace({column}, {literal(INNER_FORMULA)}, '\\1''\\2', 'g')"
    return f"(if({is_formula} and not {is_number}, '''', '') || {guarded})"


def write_geojson(db: DuckDBPyConnection, file: Path) -> list[str]:
    """One point for each stop, with its totals over the chosen visits."""
    stops = db.execute(
        """
        select
            stop_lon,
            stop_lat,
            {
                'stop_id': stop_id,
                'stop_name': min(visits.stop_name),
                'route_ids': array_to_string(list_sort(list(distinct route_id)), ', '),
                'days': count(distinct service_date),
                'visits': count(*),
                'boardings': round(sum(boardings::decimal(18, 6)), 2)::double,
                'alightings': round(sum(alightings::decimal(18, 6)), 2)::double,
                'filled_visits': count_if(is_filled),
                'filled_boardings': round(sum(if(is_filled, boardings, 0)::decimal(18, 6)), 2)::double,
                'mean_load': round(avg(load::decimal(18, 6)), 2),
                'p90_load': round(quantile_cont(load, 0.9) filter (not is_filled), 2)
            }
        from (select *, {is_filled} as is_filled from visits) as visits
        left join raw.stops using (stop_id)
        group by stop_id, stop_lon, stop_lat
        order by stop_id
        """.replace("{is_filled}", IS_FILLED)
    ).fetchall()
    features = [
        {
            "type": "Feature",
            "geometry": None if None in (lon, lat) else {"type": "Point", "coordinates": [lon, lat]},
            "properties": properties,
        }
        for lon, lat, properties in stops
    ]
    unplaced = sum(feature["geometry"] is None for feature in features)
    if unplaced == len(features):
        raise InputError(
            "GeoJSON needs the stops' coordinates. Add GTFS stops.txt to inputs/ and build again."
        )
    collection = {"type": "FeatureCollection", "features": features}
    file.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")
    return (
        [f"Stops without coordinates have no geometry ({unplaced:,} of {len(features):,})."]
        if unplaced
        else []
    )
