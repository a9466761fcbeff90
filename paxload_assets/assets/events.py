"""Telling Dagster and the terminal what a step did."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.headlines import headline
from paxload_assets.pipeline.refresh import Outcome
from paxload_assets.pipeline.user_models import ModelRun
from paxload_assets.warehouse.checks import CheckResult
from paxload_assets.warehouse.user_models import UserModel

Result = dg.MaterializeResult | dg.AssetCheckResult


def asset_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


def results_of(build: Build, outcome: Outcome) -> Iterator[Result]:
    if not any(result.blocks for result in outcome.checks):
        yield _materialization(build, outcome, headline(build, outcome.table))
    for result in outcome.checks:
        yield _check_result(outcome.table, result)


def results_of_model(build: Build, model: UserModel, run: ModelRun) -> Iterator[Result]:
    name = model.table.name
    if run.table and run.outcome:
        columns = [dg.TableColumn(c.name, c.type, c.description) for c in run.table.columns]
        yield _materialization(build, run.outcome, {"dagster/column_schema": dg.TableSchema(columns)})
    else:
        build.progress(f"  {name:<32}failed")
        # With no result at all, Dagster would skip the warehouse.
        yield dg.MaterializeResult(
            asset_key=asset_key(name), metadata={"dagster/row_count": 0, "error": run.fault}
        )
    failures = {each.check.name: each.failure for each in run.outcome.checks} if run.outcome else {}
    for check in model.checks:
        yield _check_result(name, CheckResult(check, failures.get(check.name, run.fault)))


def partition_figures(outcome: Outcome, partition: str) -> dict[str, Any]:
    part = outcome.manifest.parts.get(partition)
    return {"dagster/partition_row_count": part.rows, "inputs_version": part.recipe} if part else {}


def _materialization(build: Build, outcome: Outcome, figures: Mapping[str, Any]) -> dg.MaterializeResult:
    manifest = outcome.manifest
    state = f"{manifest.seconds:.1f} s" if outcome.made else "unchanged"
    build.progress(f"  {outcome.table:<32}{manifest.rows:>12,} rows  {state}")
    metadata = {
        **figures,
        "dagster/row_count": manifest.rows,
        "parts_made": len(outcome.made),
        "parts_reused": len(manifest.parts) - len(outcome.made),
        **outcome.figures,
        **({"why_empty": manifest.note} if manifest.note else {}),
    }
    # The notices are made from what a table has to say, as well as from its rows.
    version = dg.DataVersion(digest(manifest.version, manifest.note, manifest.warnings))
    return dg.MaterializeResult(asset_key=asset_key(outcome.table), metadata=metadata, data_version=version)


def _check_result(table: str, result: CheckResult) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=asset_key(table),
        check_name=result.check.name,
        passed=result.failure is None,
        description=result.failure,
        severity=dg.AssetCheckSeverity.ERROR if result.check.blocking else dg.AssetCheckSeverity.WARN,
    )
