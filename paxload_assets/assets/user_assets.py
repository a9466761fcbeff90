"""The project's own SQL models as assets. A broken one fails its check, and holds nothing back."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.assets.events import Result, asset_key, results_of_model
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.user_models import run_user_model
from paxload_assets.warehouse.templates import USER_SCHEMA
from paxload_assets.warehouse.user_models import UserModel, tables_read


def user_asset(model: UserModel) -> dg.AssetsDefinition:
    table, key = model.table, asset_key(model.table.name)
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
        check_specs=[dg.AssetCheckSpec(c.name, asset=key, description=c.description) for c in model.checks],
    )
    def asset(build: dg.ResourceParam[Build]) -> Iterator[Result]:
        yield from results_of_model(build, model, run_user_model(build, table.name))

    return asset
