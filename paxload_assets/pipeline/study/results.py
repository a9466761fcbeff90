"""The published tables that are collected from all of the study's partitions."""

from collections.abc import Callable

import pandas as pd

from paxload_assets.baselines.paper.stop_labels import cluster_of_stop
from paxload_assets.evaluation.audit import AUDIT_RADIUS_M
from paxload_assets.evaluation.cases import pick_cases
from paxload_assets.evaluation.differences import differences
from paxload_assets.evaluation.fold_audit import AUDITED_METHODS, audit_fold, summarise_audit
from paxload_assets.evaluation.folds import SEEDS
from paxload_assets.evaluation.intervals import interval_calibration
from paxload_assets.evaluation.metrics import summarise
from paxload_assets.evaluation.stress import summarise_stress
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Rows
from paxload_assets.pipeline.study.folds import load_folds, stress
from paxload_assets.pipeline.study.plan import study_events
from paxload_assets.pipeline.study.tables import (
    CLUSTERS,
    METRICS,
    MODELS,
    PARTITIONS,
    PREDICTIONS,
    STOP_AUDIT,
    SUMMARY,
    TRAJECTORIES,
    TRIP_METRICS,
)
from paxload_assets.trips import VISIT_KEY
from paxload_assets.warehouse.sql import literal

# One seed holds every trip out once, which is all that the cases and the stress test need.
_FIRST_SEED = SEEDS[0]


def _predictions(build: Build, where: str) -> pd.DataFrame:
    return build.store.query(
        f"select * from ({build.store.select(PREDICTIONS)}) where context = 'base' and {where}"
    )


def _differences(build: Build) -> Rows:
    metrics, method = build.store.frame(TRIP_METRICS), build.settings.method
    return differences(metrics, method if (metrics["method"] == method).any() else "smoother")


def _poi_clusters(build: Build) -> Rows:
    return (
        "select * exclude (pois_per_km2), unnest(categories) as category, "
        "unnest(pois_per_km2) as pois_per_km2, unnest(z_scores) as z_score "
        f"from ({build.store.select(CLUSTERS)})"
    )


def _stop_audit(build: Build) -> Rows:
    predictions = _predictions(build, f"method in {literal(AUDITED_METHODS)}").groupby(["seed", "fold"])
    audits = []
    for fold in load_folds(build, list(PARTITIONS), [CLUSTERS]):
        clusters = fold.inputs[CLUSTERS]
        audit = audit_fold(
            fold.split,
            predictions.get_group((fold.seed, fold.number)),
            cluster_of_stop(clusters[clusters["radius_m"] == AUDIT_RADIUS_M]),
            build.settings.paper.shrinkage_visits,
        )
        audits.append(audit.assign(seed=fold.seed, fold=fold.number))
    return pd.concat(audits)


def _cases(build: Build) -> Rows:
    predictions = _predictions(build, f"seed = {_FIRST_SEED}").set_index(VISIT_KEY)
    audit = build.store.query(
        f"select * exclude (load, seed, fold, method) from ({build.store.select(STOP_AUDIT)}) "
        f"where seed = {_FIRST_SEED} and method = 'rule_fusion'"
    )
    fused = predictions[predictions["method"] == "rule_fusion"].drop(columns="manual_load")
    for name, method in {"raw_load": "raw_apc", "smoother_load": "smoother"}.items():
        fused[name] = predictions.loc[predictions["method"] == method, "load"]
    return pick_cases(study_events(build).merge(fused.reset_index(), on=VISIT_KEY).merge(audit, on=VISIT_KEY))


def _stress(build: Build) -> Rows:
    partitions = [name for name, (seed, _) in PARTITIONS.items() if seed == _FIRST_SEED]
    return summarise_stress(pd.concat(build.map(stress, load_folds(build, partitions, [MODELS]))))


COLLECTORS: dict[str, Callable[[Build], Rows]] = {
    PREDICTIONS: lambda build: build.store.select(TRAJECTORIES),
    TRIP_METRICS: lambda build: build.store.select(METRICS),
    SUMMARY: lambda build: summarise(build.store.frame(TRIP_METRICS)),
    "marts.cv_differences": _differences,
    "marts.cv_calibration": lambda build: interval_calibration(_predictions(build, "load_low is not null")),
    "marts.cv_poi_clusters": _poi_clusters,
    STOP_AUDIT: _stop_audit,
    "marts.cv_audit": lambda build: summarise_audit(build.store.frame(STOP_AUDIT)),
    "marts.cv_cases": _cases,
    "marts.cv_stress": _stress,
}
