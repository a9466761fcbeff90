"""Every real project builds through to a report, and publishes the visits that were counted."""

import shutil

import pytest

from paxload_assets.project import Project
from tests.support import paxload, query

# The visits in each project's files, less the rows that name no trip.
VISITS = {
    "nara": 848,
    "salvador-fares": 31_108,
    "salvador-harsh": 31_108,
    "salvador-modern": 31_108,
    "santa-cruz": 25_423 - 106,
    "sf-muni": 503_984,
    "trimet": 32_026,
    "unitrans": 18_165 - 1_676,
}


def test_no_project_is_forgotten(shared_data):
    assert {file.parent.name for file in shared_data.glob("*/paxload.toml")} <= VISITS.keys()


@pytest.mark.parametrize(("name", "visits"), VISITS.items())
def test_every_visit_gets_one_feasible_load(shared_data, tmp_path, name, visits):
    project = Project(tmp_path)
    shutil.copytree(shared_data / name / "inputs", project.inputs)
    shutil.copyfile(shared_data / name / "paxload.toml", project.settings_file)
    # The study of the Salvador projects is the slow part, and the benchmarks run it.
    paxload("build", "--project", tmp_path, *(["--skip-study"] if name.startswith("salvador") else []))
    assert query(
        project,
        """
        select count(*), count(distinct (service_date, trip_id, stop_sequence)), count_if(load between 0 and capacity)
        from marts.stop_loads
        """,
    ) == [(visits, visits, visits)]
    unpublished = (
        "select count(*) from raw.apc anti join marts.stop_loads using (service_date, trip_id, stop_sequence)"
    )
    assert query(project, unpublished) == [(0,)]
    [(counted,)] = query(project, "select sum(boardings) from raw.apc")
    [(carried,)] = query(
        project, "select sum(apc_boardings - coalesce(assigned_boardings, 0)) from marts.trips"
    )
    assert carried == pytest.approx(counted)
    empty = query(
        project,
        "select 'marts.' || table_name from duckdb_tables() where schema_name = 'marts' and estimated_size = 0",
    )
    # No revision is good news, and needs no notice.
    assert set(empty) - {("marts.revisions",)} <= set(
        query(project, "select table_name from marts.notices where kind = 'empty'")
    )
    assert f"{visits:,} stop visits" in project.report.read_text(encoding="utf-8")
    assert project.report.stat().st_size < 10_000_000
