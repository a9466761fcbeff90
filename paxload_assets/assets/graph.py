"""The whole of a project in Dagster: assets, the job that builds them, and its nightly schedule."""

from dataclasses import replace

import dagster as dg

from paxload_assets.assets.everything import build_everything
from paxload_assets.assets.outputs import report, warehouse
from paxload_assets.assets.resources import build_resource
from paxload_assets.assets.table_assets import ALL_PARTITIONS, table_assets
from paxload_assets.assets.user_assets import user_asset
from paxload_assets.pipeline.steps import NOTICES, STEPS
from paxload_assets.pipeline.user_models import user_models
from paxload_assets.project import Project
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.catalog import catalog


def project_definitions(project: Project, settings: Settings) -> dg.Definitions:
    """Only the schedule is fixed by `settings`; each run reads paxload.toml afresh."""
    models = user_models(project)
    # The notices tell of the project's own models too, so those come before them and before the warehouse.
    steps = STEPS | {NOTICES: replace(STEPS[NOTICES], inputs=[*STEPS[NOTICES].inputs, *models])}
    assets = [*table_assets(steps, catalog()), *map(user_asset, models.values()), warehouse, report]
    build = dg.define_asset_job(
        "build",
        description="Everything, for the study's partitions that you pick. The schedule runs them all.",
    )
    without_study = dg.define_asset_job(
        "build_without_study",
        selection=[asset for asset in assets if asset.partitions_def is None],
        config={"resources": {"build": {"config": {"skip_study": True}}}},
        description="Everything but cross-validation.",
    )
    hour, minute = map(int, settings.nightly.time.split(":"))

    @dg.schedule(
        job=build,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Rebuilds everything in one run, at `nightly.time` in the project's time zone.",
    )
    def nightly() -> dg.RunRequest:
        return dg.RunRequest(tags=ALL_PARTITIONS)

    return dg.Definitions(
        assets=assets,
        jobs=[build_everything, build, without_study],
        schedules=[nightly],
        resources={"build": build_resource(project)},
        # A step in a new process costs seconds; steps spread their own work over the cores.
        executor=dg.in_process_executor,
    )
