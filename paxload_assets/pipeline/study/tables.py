"""The study's tables: what each is made from, and which settings it depends on."""

from typing import NamedTuple

from paxload_assets.evaluation.folds import FOLDS, SEEDS

DENSITIES = "core.poi_densities"
PLAN = "study.plan"
CLUSTERS = "study.poi_clusters"
CALIBRATION = "study.anchor_calibration"
MODELS = "study.fold_models"
TRAJECTORIES = "study.fused_trajectories"
METRICS = "study.fold_metrics"
PREDICTIONS = "marts.cv_predictions"
TRIP_METRICS = "marts.cv_trip_metrics"
SUMMARY = "marts.cv_summary"
STOP_AUDIT = "marts.cv_stop_audit"

# Each partition's seed and fold, under the name that Dagster gives it.
PARTITIONS = {f"{fold}|{seed}": (seed, fold) for seed in SEEDS for fold in range(FOLDS)}


class Needs(NamedTuple):
    inputs: tuple[str, ...]
    settings: tuple[str, ...] = ()


# Partitioned. Here and below, each table follows its inputs.
STAGES = {
    CLUSTERS: Needs((PLAN, DENSITIES), ("paper.poi_clusters",)),
    CALIBRATION: Needs((PLAN,), ("paper",)),
    MODELS: Needs((PLAN, CLUSTERS, CALIBRATION), ("paper",)),
    TRAJECTORIES: Needs((PLAN, MODELS)),
    METRICS: Needs((PLAN, TRAJECTORIES), ("study.apc_bad_quantile",)),
}

# Collected from all partitions, and published.
RESULTS = {
    PREDICTIONS: Needs((TRAJECTORIES,)),
    TRIP_METRICS: Needs((METRICS,)),
    SUMMARY: Needs((TRIP_METRICS,)),
    "marts.cv_differences": Needs((TRIP_METRICS,), ("method",)),
    "marts.cv_calibration": Needs((PREDICTIONS,)),
    "marts.cv_poi_clusters": Needs((CLUSTERS,)),
    STOP_AUDIT: Needs((PLAN, PREDICTIONS, CLUSTERS), ("paper.shrinkage_visits",)),
    "marts.cv_audit": Needs((STOP_AUDIT,)),
    "marts.cv_cases": Needs((PLAN, PREDICTIONS, STOP_AUDIT)),
    "marts.cv_stress": Needs((PLAN, MODELS)),
}
