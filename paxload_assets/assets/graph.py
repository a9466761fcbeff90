"""The whole of a project in Dagster: assets, the job that builds them, and its nightly schedule."""

import dagster as dg

from paxload_assets.assets.outputs import report, warehouse
from paxload_assets.assets.resources import build_resource
from paxload_assets.assets.table_assets import ALL_PARTITIONS, table_assets
from paxload_assets.pipeline.steps import STEPS
from paxload_assets.project import Project
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.catalog import catalog


def project_definitions(project: Project, settings: Settings) -> dg.Definitions:
    """Only the schedule is fixed by `settings`; each run reads paxload.toml afresh."""
    assets = [*table_assets(STEPS, catalog()), warehouse, report]
    build = dg.define_asset_job(
        "build", description="Everything, from the inputs to the warehouse and report."
    )
    without_study = dg.define_asset_job(
        "build_without_study",
        selection=[asset for asset in assets if asset.partitions_def is None],
        config={"resources": {"build": {"config": {"skip_study": True}}}},
        description="The same without cross-validation.",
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
        jobs=[build, without_study],
        schedules=[nightly],
        resources={"build": build_resource(project)},
        # A step in a new process costs seconds; steps spread their own work over the cores.
        executor=dg.in_process_executor,
    )
