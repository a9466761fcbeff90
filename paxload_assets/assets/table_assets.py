"""How the declared steps become Dagster assets, with their partitions, checks, versions and metadata."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from paxload_assets.evaluation.folds import FOLDS, SEEDS
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.headlines import headline
from paxload_assets.pipeline.refresh import Outcome
from paxload_assets.pipeline.runner import run_step
from paxload_assets.pipeline.staleness import step_version
from paxload_assets.pipeline.steps import PARTITIONS, PLAN, Kind, Step
from paxload_assets.warehouse.catalog import TableSpec
from paxload_assets.warehouse.checks import CheckResult
from paxload_assets.warehouse.store import Part

Event = dg.MaterializeResult | dg.AssetCheckResult

FOLD_PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "seed": dg.StaticPartitionsDefinition([str(seed) for seed in SEEDS]),
        "fold": dg.StaticPartitionsDefinition([str(fold) for fold in range(FOLDS)]),
    }
)
BUILD_EVERYTHING = "build_everything"
# The tags that make one run cover every partition.
ALL_PARTITIONS = {
    "dagster/asset_partition_range_start": f"0|{SEEDS[0]}",
    "dagster/asset_partition_range_end": f"{FOLDS - 1}|{SEEDS[-1]}",
}
# The UI draws a table in the first group that its name matches, or else with its schema.
_GROUPS = {
    "study_folds": r"^study\.",
    "study_results": r"\.cv_",
    "audit": "audit",
    "schedule": "feeds|scheduled_|matched_visits|reported_visits|service_days|fill",
    "production": "production_model|estimates",
    "input_quality": "input_|reading_problems|cancelled_trips|unassigned_counts|tripless_counts",
    "outputs": "notices|revisions|builds",
}


def asset_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


def table_assets(steps: Mapping[str, Step], catalog: Mapping[str, TableSpec]) -> list[dg.AssetsDefinition]:
    """An op for each step. The study's results share one, since an op costs more than most of them do."""
    ops: dict[str, list[Step]] = {}
    for step in steps.values():
        name = "study_results" if step.kind is Kind.RESULT else step.table.replace(".", "__")
        ops.setdefault(name, []).append(step)
    return [_assets(name, members, catalog) for name, members in ops.items()]


def _assets(name: str, steps: Sequence[Step], catalog: Mapping[str, TableSpec]) -> dg.AssetsDefinition:
    by_fold = steps[0].kind is Kind.FOLDS

    @dg.multi_asset(
        name=name,
        specs=[_spec(step, catalog[step.table]) for step in steps],
        check_specs=[
            dg.AssetCheckSpec(
                c.name, asset=asset_key(step.table), description=c.description, blocking=c.blocking
            )
            for step in steps
            for c in catalog[step.table].checks
        ],
        can_subset=len(steps) > 1,
        backfill_policy=dg.BackfillPolicy.single_run() if by_fold else None,
    )
    def assets(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Iterator[Event]:
        partitions = list(map(str, context.partition_keys)) if by_fold else []
        for step in steps:
            if asset_key(step.table) in context.selected_asset_keys:
                yield from _announce(context, build, run_step(build, step.table, partitions), partitions)
                if step.table == PLAN and context.job_name == BUILD_EVERYTHING:
                    _run_folds(context, build)

    return assets


def _spec(step: Step, table: TableSpec) -> dg.AssetSpec:
    schema = dg.TableSchema([dg.TableColumn(c.name, c.type, c.description) for c in table.columns])
    return dg.AssetSpec(
        asset_key(table.name),
        deps=list(map(asset_key, step.inputs)),
        description=table.description + (f"\n\n```sql\n{table.sql}```" if table.sql else ""),
        group_name=next((g for g, names in _GROUPS.items() if re.search(names, table.name)), table.schema),
        kinds={"duckdb" if table.sql else "python"},
        metadata={"dagster/column_schema": schema},
        code_version=step_version(step, table),
        partitions_def=FOLD_PARTITIONS if step.kind is Kind.FOLDS else None,
        skippable=True,
    )


def _announce(
    context: dg.AssetExecutionContext, build: Build, outcome: Outcome, partitions: Sequence[str]
) -> Iterator[Event]:
    """Tell Dagster and the terminal what a step did, and stop the run if a blocking test failed."""
    key, manifest = asset_key(outcome.table), outcome.manifest
    if not any(result.blocks for result in outcome.checks):
        for name in manifest.parts.keys() & partitions:
            context.add_asset_metadata(_figures_of(manifest.parts[name]), key, partition_key=name)
        yield materialization(build, outcome, headline(build, outcome.table))
    for result in outcome.checks:
        if dg.AssetCheckKey(key, result.check.name) in context.selected_asset_check_keys:
            yield check_result(key, result)
    outcome.raise_if_blocked()


def _run_folds(context: dg.AssetExecutionContext, build: Build) -> None:
    """Make every partition in a run that has none. Dagster would ask the user to pick them."""
    for step in build.steps.values():
        if step.kind is Kind.FOLDS:
            outcome = run_step(build, step.table)
            outcome.raise_if_blocked()
            shared, parts = materialization(build, outcome, {}).metadata or {}, outcome.manifest.parts
            for name, (seed, fold) in PARTITIONS.items():
                figures = {**shared, **(_figures_of(parts[name]) if name in parts else {})}
                partition = dg.MultiPartitionKey({"seed": str(seed), "fold": str(fold)})
                context.log_event(dg.AssetMaterialization(asset_key(step.table), None, figures, partition))


def _figures_of(part: Part) -> dict[str, Any]:
    return {"dagster/partition_row_count": part.rows, "inputs_version": part.recipe}


def materialization(build: Build, outcome: Outcome, figures: Mapping[str, Any]) -> dg.MaterializeResult:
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


def check_result(key: dg.AssetKey, result: CheckResult) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=key,
        check_name=result.check.name,
        passed=result.failure is None,
        description=result.failure,
        severity=dg.AssetCheckSeverity.ERROR if result.check.blocking else dg.AssetCheckSeverity.WARN,
    )
