"""The resource through which every asset reaches the project."""

from collections.abc import Iterator

import dagster as dg

from paxload_assets.pipeline.build import Build, open_build
from paxload_assets.project import Project

_HOLDS_LOCK = "paxload/holds_lock"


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
        with open_build(project, **context.resource_config) as opened:
            # The lock was free, so any run that still claims it was killed.
            claimants = dg.RunsFilter(tags={_HOLDS_LOCK: "true"}, statuses=[dg.DagsterRunStatus.STARTED])
            for dead in instance.get_runs(claimants):
                instance.report_run_failed(dead, "The run's process ended without finishing it.")
            instance.add_run_tags(run.run_id, {_HOLDS_LOCK: "true"})
            try:
                yield opened
            finally:
                instance.add_run_tags(run.run_id, {_HOLDS_LOCK: "false"})

    return build
