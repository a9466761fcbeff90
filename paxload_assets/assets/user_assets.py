"""The project's own SQL models as assets. A broken one fails its check, and holds nothing back."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.assets.table_assets import Event, asset_key, check_result, materialization
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.user_models import run_user_model
from paxload_assets.warehouse.checks import CheckResult
from paxload_assets.warehouse.templates import USER_SCHEMA
from paxload_assets.warehouse.user_models import BUILT, UserModel, tables_read


def user_asset(model: UserModel) -> dg.AssetsDefinition:
    table, key = model.table, asset_key(model.table.name)
    checks = (BUILT, *table.checks)
    spec = dg.AssetSpec(
        key,
        deps=list(map(asset_key, tables_read(table))),
        description=table.description + (f"\n\n```sql\n{table.sql}\n```" if table.sql else ""),
        group_name=USER_SCHEMA,
        kinds={"duckdb"},
        code_version=digest(table.sql),
    )

    @dg.multi_asset(
        name=table.name.replace(".", "__"),
        specs=[spec],
        check_specs=[dg.AssetCheckSpec(c.name, asset=key, description=c.description) for c in checks],
    )
    def asset(build: dg.ResourceParam[Build]) -> Iterator[Event]:
        result = run_user_model(build, table.name)
        if result.table and result.outcome:
            columns = [dg.TableColumn(c.name, c.type, c.description) for c in result.table.columns]
            yield materialization(build, result.outcome, {"dagster/column_schema": dg.TableSchema(columns)})
        else:
            # Without a result, Dagster would skip the warehouse.
            build.progress(f"  {table.name:<32}failed")
            yield dg.MaterializeResult(
                asset_key=key, metadata={"dagster/row_count": 0, "error": result.fault}
            )
        failures = {each.check.name: each.failure for each in result.outcome.checks} if result.outcome else {}
        for check in checks:
            yield check_result(key, CheckResult(check, failures.get(check.name, result.fault)))

    return asset
