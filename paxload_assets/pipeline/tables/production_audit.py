"""The agent-based audit of the published loads."""

from collections.abc import Iterator

import pandas as pd

from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import batches, rows_by_day
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.staleness import code_of
from paxload_assets.pipeline.steps import AUDIT_MODEL, DENSITIES, LOADS, MODEL
from paxload_assets.pipeline.tables.production import HISTORY_DAYS
from paxload_assets.trips import numbers
from paxload_assets.warehouse.store import WHOLE

# Enough to settle a rate for each stop and hour.
_MOST_VISITS_FITTED = 200_000


def fit_audit(build: Build) -> Outcome:
    store, paper = build.store, build.settings.paper

    def make(_: list[str]) -> list[Chunk]:
        from paxload_assets.baselines.paper.stop_labels import cluster_of_stop, cluster_stops
        from paxload_assets.evaluation.audit import AUDIT_RADIUS_M, Audit
        from paxload_assets.methods import dump_model

        rows = rows_by_day(build, [LOADS])
        days = list(rows)[-HISTORY_DAYS:]
        share = _MOST_VISITS_FITTED / sum(rows[day] for day in days)
        visits = store.query(
            f"select stop_id, hour, boardings, alightings, arrival_load from ({store.select(LOADS, days)}) "
            f"where hash(service_date, trip_id) % 1000 < {1000 * share}"
        )
        densities = store.query(
            f"select * from ({store.select(DENSITIES)}) where radius_m = {AUDIT_RADIUS_M}"
        )
        audit = Audit(
            visits,
            visits[["boardings", "alightings"]].to_numpy(),
            numbers(visits, "arrival_load"),
            cluster_of_stop(cluster_stops(densities, visits["stop_id"].unique(), paper.poi_clusters)),
            paper.shrinkage_visits,
        )
        return [(WHOLE, pd.DataFrame({"model": [dump_model(audit)]}))]

    # Not the loads themselves: a new day would then change the audit of every older one.
    recipe = digest(store.manifest(MODEL).version, store.manifest(DENSITIES).version, code_of(build, LOADS))
    return refresh(build, AUDIT_MODEL, {WHOLE: recipe}, make)


def audit_days(build: Build, stale: list[str]) -> Iterator[Chunk]:
    from paxload_assets.evaluation.audit import compare_with_envelope
    from paxload_assets.methods import load_model

    store = build.store
    audit = load_model(store.frame(AUDIT_MODEL)["model"].iloc[0])
    for days in batches(stale, rows_by_day(build, [LOADS])):
        visits = store.query(
            f"select service_date, trip_id, stop_sequence, stop_id, hour, load from ({store.select(LOADS, days)})"
        )
        yield days, visits.assign(**compare_with_envelope(numbers(visits, "load"), audit.mean_load(visits)))
