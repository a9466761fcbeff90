"""How a table of the catalog becomes a Dagster asset with checks and metadata."""

from collections.abc import Callable, Iterator, Sequence

import dagster as dg

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Outcome
from paxload_assets.warehouse.catalog import catalog

Event = dg.MaterializeResult | dg.AssetCheckResult


def asset_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


def table_spec(
    table: str, inputs: Sequence[str], group: str, partitions: dg.PartitionsDefinition | None = None
) -> dg.AssetSpec:
    spec = catalog()[table]
    schema = dg.TableSchema([dg.TableColumn(c.name, c.type, c.description) for c in spec.columns])
    return dg.AssetSpec(
        asset_key(table),
        deps=[asset_key(name) for name in inputs],
        description=spec.description + (f"\n\n```sql\n{spec.sql}```" if spec.sql else ""),
        group_name=group,
        kinds={"duckdb" if spec.sql else "python"},
        metadata={"dagster/column_schema": schema},
        partitions_def=partitions,
        skippable=True,
    )


def check_specs(table: str) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(
            check.name, asset=asset_key(table), description=check.description, blocking=check.blocking
        )
        for check in catalog()[table].checks
    ]


def table_asset(
    table: str, inputs: Sequence[str], step: Callable[[Build], Outcome], group: str
) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=table.replace(".", "__"),
        specs=[table_spec(table, inputs, group)],
        check_specs=check_specs(table),
    )
    def asset(build: dg.ResourceParam[Build]) -> Iterator[Event]:
        yield from announce(build, step(build))

    return asset


def announce(build: Build, outcome: Outcome) -> Iterator[Event]:
    """Tell Dagster and the terminal what a step did, and stop the run if a blocking test failed."""
    key, manifest = asset_key(outcome.table), outcome.manifest
    if not any(result.blocks for result in outcome.checks):
        state = f"{manifest.seconds:.1f} s" if outcome.made else "unchanged"
        build.progress(f"  {outcome.table:<32}{manifest.rows:>12,} rows  {state}")
        metadata = {
            "dagster/row_count": manifest.rows,
            "parts_made": len(outcome.made),
            "parts_reused": len(manifest.parts) - len(outcome.made),
            **outcome.figures,
            **({"why_empty": manifest.note} if manifest.note else {}),
        }
        yield dg.MaterializeResult(asset_key=key, metadata=metadata)
    for result in outcome.checks:
        yield dg.AssetCheckResult(
            asset_key=key,
            check_name=result.check.name,
            passed=result.failure is None,
            description=result.failure,
            severity=dg.AssetCheckSeverity.ERROR if result.check.blocking else dg.AssetCheckSeverity.WARN,
        )
    outcome.raise_if_blocked()
