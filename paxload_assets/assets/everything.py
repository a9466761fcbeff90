"""The job that builds everything at one click.

Dagster launches a job of partitioned assets only once partitions are picked, and then as several runs. So this is a
job of one op, which does the same work and reports on the same assets.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from paxload_assets.assets.events import Result, partition_figures, results_of, results_of_model
from paxload_assets.assets.outputs import publish, render
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.runner import run_step
from paxload_assets.pipeline.steps import BUILDS, NOTICES, PARTITIONS, Kind, steps_leading_to
from paxload_assets.pipeline.user_models import run_user_model, user_models


@dg.op(name="all_steps", out=dg.Out(dg.Nothing, is_required=False))
def _all_steps(build: dg.ResourceParam[Build]) -> Iterator[dg.AssetMaterialization | dg.AssetCheckEvaluation]:
    # Each result of the study waits for all of its partitioned tables, whichever it reads.
    folds = [table for table, step in build.steps.items() if step.kind is Kind.FOLDS]
    for table in dict.fromkeys([*steps_leading_to(*folds), *steps_leading_to(BUILDS)]):
        if table == NOTICES:
            for name, model in user_models(build.project).items():
                for result in results_of_model(build, model, run_user_model(build, name)):
                    yield _event(result)
        outcome = run_step(build, table)
        for result in results_of(build, outcome):
            if build.steps[table].kind is not Kind.FOLDS:
                yield _event(result)
                continue
            for name, (seed, fold) in PARTITIONS.items():
                partition = dg.MultiPartitionKey({"seed": str(seed), "fold": str(fold)})
                yield _event(result, partition, partition_figures(outcome, name))
        outcome.raise_if_blocked()
    yield _event(publish(build))
    yield _event(render(build))


@dg.job(description="Start here. On the Launchpad, Launch Run builds everything in one run.")
def build_everything() -> None:
    _all_steps()


def _event(
    result: Result, partition: str | None = None, figures: Mapping[str, Any] | None = None
) -> dg.AssetMaterialization | dg.AssetCheckEvaluation:
    assert result.asset_key is not None
    if isinstance(result, dg.AssetCheckResult):
        return dg.AssetCheckEvaluation(
            result.asset_key,
            result.check_name or "",
            result.passed,
            severity=result.severity,
            description=result.description,
        )
    tags = {"dagster/data_version": result.data_version.value} if result.data_version else None
    metadata = {**(result.metadata or {}), **(figures or {})}
    return dg.AssetMaterialization(result.asset_key, metadata=metadata, partition=partition, tags=tags)
