"""The production model: what it is fitted on, and its estimates for every trip."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial

import pandas as pd

from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import batches, rows_by_day
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.staleness import Circumstances, code_of, refit_reason, settings_of
from paxload_assets.pipeline.steps import EVENTS, MODEL
from paxload_assets.warehouse.store import WHOLE

HISTORY_DAYS = 28
HISTORY_VISITS = 600_000
_ESTIMATE_BATCH_VISITS = 80_000
_CHECKED = "coalesce(manual_load, manual_boardings, manual_alightings) is not null"


def fit_production_model(build: Build) -> Outcome:
    store, settings = build.store, build.settings
    checked_trips = _checked_trips(build)
    now = Circumstances(
        code=code_of(build, MODEL),
        settings=settings_of(build, MODEL),
        ride_checks=str(
            store.db.execute(f"select sum(hash(hash(*columns(*)))) from ({checked_trips})").fetchall()
        ),
        days=store.manifest(EVENTS).contents,
    )
    stored = store.manifest(MODEL)
    then = Circumstances(**stored.facts["circumstances"]) if stored.rows else None
    reason = refit_reason(then, now, settings.nightly.refit_after_days)
    facts = {"circumstances": asdict(now), "because": reason} if reason else stored.facts

    def fit(_: list[str]) -> Iterator[Chunk]:
        from paxload_assets.methods import dump_model, fit_method

        build.progress(f"  fitting the {settings.method} model: {reason}")
        saved = dump_model(fit_method(settings.method, _training_events(build, checked_trips), settings))
        model_id = hashlib.sha256(settings.method.encode() + saved).hexdigest()[:12]
        yield WHOLE, pd.DataFrame({"model_id": [model_id], "method": [settings.method], "model": [saved]})

    outcome = refresh(build, MODEL, {WHOLE: digest(facts["circumstances"])}, fit, facts=facts)
    return replace(outcome, figures={"method": settings.method, "fitted_because": facts["because"]})


def estimate_days(build: Build, stale: list[str]) -> Iterator[Chunk]:
    [model] = build.store.frame(MODEL).itertuples()
    runs = list(batches(stale, rows_by_day(build, [EVENTS]), _ESTIMATE_BATCH_VISITS))
    events = (build.store.frame(EVENTS, days) for days in runs)
    results = build.map(partial(_estimate, model.model), events, threads=True)
    for number, (days, estimates) in enumerate(zip(runs, results, strict=True), start=1):
        if number % 10 == 0:
            build.progress(f"  estimated up to {days[-1]} ({number} of {len(runs)} batches)")
        yield days, estimates.assign(method=model.method, model_id=model.model_id)


def _estimate(saved_model: bytes, events: pd.DataFrame) -> pd.DataFrame:
    from paxload_assets.methods import load_model

    visits, trips = load_model(saved_model).estimate(events)
    keys = events[["service_date", "trip_id", "stop_sequence"]]
    trips = trips.round(dict.fromkeys(trips.select_dtypes("float"), 3))
    return keys.join(_rounded(visits)).merge(trips, on=["service_date", "trip_id"], how="left")


def _rounded(visits: pd.DataFrame) -> pd.DataFrame:
    """To a hundredth of a rider, which is all that a reader can use, and still adding up."""
    rounded = visits.round(dict.fromkeys(["arrival_load", "alightings", "load", "load_low", "load_high"], 2))
    change = (rounded["load"] - rounded["arrival_load"]).round(2)
    alightings = rounded["alightings"].clip(lower=0 - change)
    return rounded.assign(
        alightings=alightings,
        boardings=(change + alightings).round(2),
        p_crowded=visits["p_crowded"].round(3),
    )


def _checked_trips(build: Build) -> str:
    events = build.store.select(EVENTS, build.store.manifest("raw.manual").contents)
    return f"""
        select * from ({events})
        where (service_date, trip_id) in (select (service_date, trip_id) from ({events}) where {_CHECKED})
    """


def _training_events(build: Build, checked_trips: str) -> pd.DataFrame:
    """Every checked trip, and as history the newest days, thinned by whole vehicle-days if they are too many."""
    recent = dict(list(rows_by_day(build, [EVENTS]).items())[-HISTORY_DAYS:])
    share = min(1, HISTORY_VISITS / sum(recent.values()))
    return build.store.query(f"""
        with checked as ({checked_trips})
        select * from checked
        union all
        select * from ({build.store.select(EVENTS, recent)})
        anti join checked using (service_date, trip_id)
        where hash(service_date, coalesce(vehicle_id, trip_id)) % 10000 < {10000 * share}
    """)
