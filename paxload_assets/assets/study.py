"""The cross-validation study and the audit, as assets."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.assets.tables import Event, announce, asset_key, check_specs, table_asset, table_spec
from paxload_assets.evaluation.folds import FOLDS, SEEDS
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.production import EVENTS
from paxload_assets.pipeline.study import production_audit as audit
from paxload_assets.pipeline.study.plan import refresh_plan
from paxload_assets.pipeline.study.refresh import refresh_result, refresh_stage
from paxload_assets.pipeline.study.tables import PLAN, RESULTS, STAGES

PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "seed": dg.StaticPartitionsDefinition([str(seed) for seed in SEEDS]),
        "fold": dg.StaticPartitionsDefinition([str(fold) for fold in range(FOLDS)]),
    }
)
# The tags that make one run cover every partition.
ALL_PARTITIONS = {
    "dagster/asset_partition_range_start": f"0|{SEEDS[0]}",
    "dagster/asset_partition_range_end": f"{FOLDS - 1}|{SEEDS[-1]}",
}


def _stage_asset(table: str) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=table.replace(".", "__"),
        specs=[table_spec(table, STAGES[table].inputs, "study_folds", PARTITIONS)],
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def asset(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Iterator[Event]:
        outcome = refresh_stage(build, table, [str(key) for key in context.partition_keys])
        for key in context.partition_keys:
            if part := outcome.manifest.parts.get(key):
                metadata = {"dagster/partition_row_count": part.rows, "inputs_version": part.recipe}
                context.add_asset_metadata(metadata, asset_key(table), partition_key=key)
        yield from announce(build, outcome)

    return asset


@dg.multi_asset(
    specs=[table_spec(table, needs.inputs, "study_results") for table, needs in RESULTS.items()],
    check_specs=[check for table in RESULTS for check in check_specs(table)],
    can_subset=True,
)
def study_results(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Iterator[Event]:
    """One step for all of the tables, since a step costs more than most of them do."""
    for table in RESULTS:
        if asset_key(table) in context.selected_asset_keys:
            for event in announce(build, refresh_result(build, table)):
                if isinstance(event, dg.MaterializeResult) or (
                    dg.AssetCheckKey(asset_key(table), str(event.check_name))
                    in context.selected_asset_check_keys
                ):
                    yield event


ASSETS = [
    table_asset(PLAN, [EVENTS], refresh_plan, "study_folds"),
    *map(_stage_asset, STAGES),
    study_results,
    table_asset(audit.AUDIT_MODEL, audit.AUDIT_MODEL_INPUTS, audit.refresh_audit_model, "audit"),
    table_asset(audit.STOP_AUDIT, audit.STOP_AUDIT_INPUTS, audit.refresh_stop_audit, "audit"),
]
