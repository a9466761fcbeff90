"""Which trips the study reads, and which fold holds each checked one out."""

from dataclasses import replace

import pandas as pd

from paxload_assets.evaluation.folds import FOLDS, assign_folds
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.compute import start_workers
from paxload_assets.pipeline.refresh import Outcome, refresh
from paxload_assets.pipeline.steps import CHECKED, EVENTS, FOLD_MODELS, PLAN
from paxload_assets.trips import TRIP_KEY
from paxload_assets.warehouse.store import WHOLE

# History starts with the trips on either side of a checked one, since riders may stay aboard between them.
_TRIPS = """
with trips as (
    select
        service_date,
        trip_id,
        count(*) as visits,
        count(manual_load) > 0 as is_checked,
        coalesce(min(block_id), min(vehicle_id)) as run,
        min(time) as start,
        sum(hash(hash(events))) as visits_hash
    from ({events}) as events
    group by service_date, trip_id
),
chained as (
    select
        *,
        case when run is not null then lag(trip_id) over work end as previous_trip_id,
        run is not null and (lag(is_checked) over work or lead(is_checked) over work) is true as is_adjacent
    from trips
    window work as (partition by service_date, run order by start, trip_id)
)
select service_date, trip_id, previous_trip_id, is_checked, cast(visits_hash as varchar) as visits_hash
from chained
qualify is_checked or {history_visits} >= sum(visits) over (
    partition by is_checked
    order by is_adjacent desc, md5(concat(service_date, trip_id)), service_date, trip_id
)
"""


def plan_study(build: Build) -> Outcome:
    """Only days with ride checks enter the recipe, so adding any other day changes nothing."""
    store = build.store
    checked = dict(
        store.db.execute(
            f"select cast(service_date as varchar), count(distinct trip_id) from ({store.select(CHECKED)}) "
            "where manual_load is not null group by all"
        ).fetchall()
    )
    trips, history_visits = sum(checked.values()), build.settings.study.history_visits
    contents = store.manifest(EVENTS).contents
    recipes = {WHOLE: digest({day: contents[day] for day in checked})} if trips >= FOLDS else {}

    def make(_: list[str]) -> list[tuple[str, pd.DataFrame]]:
        if not build.skip_study:
            start_workers(build.steps[FOLD_MODELS].module, build.settings.compute)
        plan = store.query(_TRIPS.format(events=store.select(EVENTS, checked), history_visits=history_visits))
        folds = assign_folds(plan[plan["is_checked"]]).groupby(TRIP_KEY)["fold"].agg(list)
        return [(WHOLE, plan.join(folds.rename("folds"), on=TRIP_KEY))]

    outcome = refresh(build, PLAN, recipes, make, note=_too_few(trips))
    return replace(outcome, figures={"checked_trips": trips})


def _too_few(trips: int) -> str:
    if trips == 0:
        return (
            "The study was skipped: there are no ride checks to measure accuracy against. "
            "Add them as inputs/manual.csv."
        )
    return (
        f"The study was skipped: too few checked trips. {FOLDS} folds need at least {FOLDS} trips with a "
        f"ride check, and there {'is only 1' if trips == 1 else f'are only {trips}'}."
    )
