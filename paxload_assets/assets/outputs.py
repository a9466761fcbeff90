"""The assets that end a build: its record and the published warehouse."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.assets.tables import Event, announce, asset_key, check_specs, table_spec
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.release import BUILDS, NOTICES, publish_warehouse, record_build


@dg.multi_asset(
    name="marts__builds", specs=[table_spec(BUILDS, [NOTICES], "outputs")], check_specs=check_specs(BUILDS)
)
def builds(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Iterator[Event]:
    yield from announce(build, record_build(build, context.run.run_id))


@dg.asset(
    # Every other table comes before this one, through marts.notices.
    deps=[asset_key(BUILDS)],
    group_name="outputs",
    kinds={"duckdb"},
    description="output/paxload.duckdb: the raw, core and marts tables, commented, and swapped in whole.",
)
def warehouse(build: dg.ResourceParam[Build]) -> dg.MaterializeResult:
    written = publish_warehouse(build)
    path = build.project.warehouse
    build.progress(f"  published {path.name}")
    return dg.MaterializeResult(
        metadata={
            "path": dg.MetadataValue.path(path),
            "megabytes": round(path.stat().st_size / 1e6, 1),
            "visits": build.store.manifest("marts.stop_loads").rows,
            "tables_written": len(written),
        }
    )


ASSETS = [builds, warehouse]
