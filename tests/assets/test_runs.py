"""What a run leaves in Dagster's history."""

import dagster as dg

from paxload_assets.assets.graph import project_definitions
from paxload_assets.assets.instance import open_instance
from paxload_assets.settings.load import load_settings
from tests.support import write_inputs

STOPS = "stop_id,stop_name,stop_lat,stop_lon\nA,{name},47.0,8.0\n"
TABLES = ["raw/stops", "raw/poi", "core/poi_densities"]


def definitions_of(project):
    return project_definitions(project, load_settings(project.settings_file))


def materialize(project, instance, selection):
    """The tags of each asset's materialization."""
    definitions = definitions_of(project)
    result = dg.materialize(
        definitions.assets, selection=selection, resources=definitions.resources, instance=instance
    )
    events = result.get_asset_materialization_events()
    return {event.asset_key.to_user_string(): event.materialization.tags for event in events}


def test_a_data_version_follows_the_rows_and_is_recorded_downstream(tmp_path):
    with dg.DagsterInstance.ephemeral() as instance:
        runs = [
            materialize(write_inputs(tmp_path, stops=STOPS.format(name=name)), instance, TABLES)
            for name in ("Mill", "Mill", "Market")
        ]
    first, again, renamed = (run["raw/stops"]["dagster/data_version"] for run in runs)
    assert first == again != renamed
    assert runs[2]["core/poi_densities"]["dagster/input_data_version/raw/stops"] == renamed
    specs = definitions_of(write_inputs(tmp_path)).resolve_all_asset_specs()
    declared = {spec.key.to_user_string(): spec.code_version for spec in specs}
    assert all(declared.values())
    assert all(tags["dagster/code_version"] == declared[name] for name, tags in runs[2].items())


def test_the_next_run_marks_a_killed_one_as_failed_and_leaves_a_waiting_one(tmp_path):
    project = write_inputs(tmp_path)
    job = dg.JobDefinition(graph_def=dg.GraphDefinition("nothing"))
    with open_instance(project) as instance:
        killed, waiting = (instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED) for _ in "ab")
        (project.state / "running").write_text(killed.run_id)
        materialize(project, instance, TABLES[:1])
        assert instance.get_run_by_id(killed.run_id).is_failure
        assert not instance.get_run_by_id(waiting.run_id).is_finished
