"""The figures at the top of an asset's page in the UI."""

from typing import Any

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import rows_by_day
from paxload_assets.pipeline.months import by_month, month_of, newest_day
from paxload_assets.pipeline.steps import EVENTS, RIDERSHIP, SUMMARY


def headline(build: Build, table: str) -> dict[str, Any]:
    return _ridership(build) if table == RIDERSHIP else _errors(build) if table == SUMMARY else {}


def project_headline(build: Build) -> dict[str, Any]:
    """Ridership, and the accuracy of the method in use beside that of the raw counts."""
    errors = _errors(build)
    accuracy = {
        name: errors[name] for name in (f"rmse_{build.settings.method}", "rmse_raw_apc") if name in errors
    }
    unmeasured = {"accuracy": build.store.manifest(SUMMARY).note or "Not measured."}
    return (
        _ridership(build)
        | (accuracy or unmeasured)
        | ({"data": "simulated"} if build.settings.simulated else {})
    )


def _ridership(build: Build) -> dict[str, Any]:
    visits = rows_by_day(build, [EVENTS])
    if not visits:
        return {}
    days = by_month(visits)[month_of(newest_day(visits))]
    [(boardings, weekday)] = build.store.db.execute(f"""
        select round(sum(unlinked_trips))::bigint,
            round(sum(unlinked_trips) filter (day_type = 'weekday')
                / count(distinct service_date) filter (day_type = 'weekday'))::bigint
        from ({build.store.select(RIDERSHIP, days)})
    """).fetchall()
    figures = {"period": f"{days[0]} to {days[-1]}", "boardings": boardings, "boardings_per_weekday": weekday}
    return {name: figure for name, figure in figures.items() if figure is not None}


def _errors(build: Build) -> dict[str, float]:
    query = f"""
        select 'rmse_' || method, round(mean, 2) from ({build.store.select(SUMMARY)})
        where subset = 'all' and context = 'base' and metric = 'rmse' order by mean, method
    """
    return dict(build.store.db.execute(query).fetchall())
