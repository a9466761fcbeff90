"""Which trips the cross-validation on people's totals reads."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from paxload_assets.evaluation.folds import FOLDS
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.staleness import month_days, stale_parts
from paxload_assets.pipeline.steps import EVENTS, TOTALS_TEST
from paxload_assets.warehouse.store import WHOLE

_MOST_DAYS, _MOST_VISITS = 91, 100_000
_SKIPPED = "Skipped with --skip-study. Run `paxload build` without it to measure accuracy on `trip_counts`."

# Whole days of a vehicle, those with totals first.
_SAMPLE = f"""
    with events as (select *, coalesce(vehicle_id, trip_id) as run from ({{events}})),
    runs as (
        select service_date, run from events group by service_date, run
        qualify sum(count(*)) over (order by count(trip_count) = 0, md5(concat(service_date, run))) <= {_MOST_VISITS}
    )
    select * exclude (run) from events semi join runs using (service_date, run)
    order by service_date, trip_id, stop_sequence
"""


def cross_validate(build: Build) -> Outcome:
    """On days that a production model has seen, so that it is run again as seldom as they are fitted."""
    store = build.store
    seen = {day for days in month_days(build, TOTALS_TEST).values() for day in days}
    days = sorted(seen & store.manifest("staging.trip_totals").contents.keys())[-_MOST_DAYS:]
    [(trips,)] = store.db.execute(
        f"select count(trip_id) from ({store.select('staging.trip_totals', days)})"
    ).fetchall()
    recipes = (
        {WHOLE: digest([store.manifest(EVENTS).contents[day] for day in days])} if trips >= FOLDS else {}
    )
    if build.skip_study and stale_parts(build, TOTALS_TEST, recipes):
        return refresh(build, TOTALS_TEST, {}, lambda _: [], note=_SKIPPED)

    def make(_: list[str]) -> Iterator[Chunk]:
        from paxload_assets.evaluation.trip_totals import held_out_visits, predict_totals

        build.progress(f"  cross-validating on the totals of {trips:,} trips")
        events = store.query(_SAMPLE.format(events=store.select(EVENTS, days)))
        folds = build.map(
            partial(predict_totals, events, build.settings), held_out_visits(events), threads=True
        )
        yield WHOLE, pd.concat(rows.assign(fold=fold) for fold, rows in enumerate(folds))

    return refresh(build, TOTALS_TEST, recipes, make)
