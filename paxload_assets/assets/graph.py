"""The whole of a project in Dagster: assets, the job that builds them, and its nightly schedule."""

import dagster as dg

from paxload_assets.assets import outputs, report, study
from paxload_assets.assets.resources import build_resource
from paxload_assets.assets.tables import table_asset
from paxload_assets.pipeline.steps import STEPS
from paxload_assets.project import Project
from paxload_assets.settings.project import Settings

# Where an asset is drawn, unless that is with its schema.
_GROUPS = {
    "staging.production_model": "production",
    "staging.estimates": "production",
    "marts.trip_audit": "audit",
    "marts.notices": "outputs",
    **{f"marts.{name}": "input_quality" for name in ("input_problems", "input_summary")},
    **{f"staging.{name}": "input_quality" for name in ("input_files", "reading_problems")},
}


def project_definitions(project: Project, settings: Settings) -> dg.Definitions:
    """Only the schedule is fixed by `settings`; each run reads paxload.toml afresh."""
    tables = [
        table_asset(table, step.inputs, step.run, _GROUPS.get(table, table.split(".")[0]))
        for table, step in STEPS.items()
    ]
    assets = [*tables, *study.ASSETS, *outputs.ASSETS, *report.ASSETS]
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
        return dg.RunRequest(tags=study.ALL_PARTITIONS)

    return dg.Definitions(
        assets=assets,
        jobs=[build, without_study],
        schedules=[nightly],
        resources={"build": build_resource(project)},
        # A step in a new process costs seconds; steps spread their own work over the cores.
        executor=dg.in_process_executor,
    )
