"""The resource through which every asset reaches the project."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.assets.instance import prune_runs
from paxload_assets.disk import write_text
from paxload_assets.pipeline.build import Build, open_build
from paxload_assets.project import Project


def build_resource(project: Project) -> dg.ResourceDefinition:
    @dg.resource(
        description="The project's settings and working storage, locked for the length of the run.",
        config_schema={
            "skip_study": dg.Field(bool, default_value=False, description="Leave out cross-validation."),
            "full": dg.Field(bool, default_value=False, description="Reuse nothing from earlier builds."),
        },
    )
    def build(context: dg.InitResourceContext) -> Iterator[Build]:
        instance, run = context.instance, context.run
        assert instance is not None and run is not None
        with open_build(project, run_id=run.run_id, **context.resource_config) as opened:
            # The lock was free, so a run that is still noted as holding it was killed.
            holder = project.state / "running"
            dead = instance.get_run_by_id(holder.read_text(encoding="utf-8")) if holder.exists() else None
            if dead and not dead.is_finished:
                instance.report_run_failed(dead, "The run's process ended without finishing it.")
            write_text(holder, run.run_id)
            try:
                prune_runs(instance, project, opened.settings.history.keep_runs_days)
                yield opened
            finally:
                holder.unlink()

    return build
