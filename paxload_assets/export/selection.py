"""Choosing the visits to export. Writers read the view `visits`, and `events` for what the source gave."""

from collections.abc import Sequence
from datetime import date

from duckdb import DuckDBPyConnection

from paxload_assets.errors import InputError
from paxload_assets.warehouse.sql import literal

_ROUTES_SHOWN = 20


def select_visits(db: DuckDBPyConnection, start: date | None, end: date | None, routes: Sequence[str]) -> str:
    """Create the view, and describe what it holds."""
    if start and end and start > end:
        raise InputError(f"The start date, {start}, is after the end date, {end}.")
    conditions = [f"service_date between date '{start or date.min}' and date '{end or date.max}'"]
    if routes:
        _refuse_unknown_routes(db, routes)
        # Whole trips, so that flows still add up where the route changes on the way.
        conditions.append(
            "(service_date, trip_id) in (select (service_date, trip_id) from marts.stop_loads "
            f"where route_id in {literal(list(routes))})"
        )
    db.execute(f"create temp view visits as select * from marts.stop_loads where {' and '.join(conditions)}")
    # A warehouse from before the scheduled keys were kept lacks their columns.
    db.execute(
        """
        create temp view events as
        select service_date, trip_id, stop_sequence, distance_m, scheduled_trip_id, scheduled_stop_sequence
        from (
            from core.stop_events union all by name
            select null as scheduled_trip_id, null as scheduled_stop_sequence where false
        )
        """
    )

    span = "select count(*), min(service_date), max(service_date) from"
    [(visits, first, last)] = db.execute(f"{span} visits").fetchall()
    if not visits:
        [(_, first, last)] = db.execute(f"{span} marts.stop_loads").fetchall()
        raise InputError(f"No stop visit matches those filters. The warehouse runs from {first} to {last}.")
    return f"{visits:,} stop visits from {first} to {last}"


def _refuse_unknown_routes(db: DuckDBPyConnection, routes: Sequence[str]) -> None:
    rows = db.execute("select distinct route_id from marts.stop_loads where route_id is not null").fetchall()
    known = sorted(route for (route,) in rows)
    if unknown := [route for route in routes if route not in known]:
        shown = ", ".join(known[:_ROUTES_SHOWN]) + (", ..." if len(known) > _ROUTES_SHOWN else "")
        hint = f"The routes are: {shown}." if known else "No trip has a route_id."
        raise InputError(f'There is no route "{unknown[0]}". {hint}')
