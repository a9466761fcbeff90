import shutil

import pytest

from paxload_assets.project import Project
from tests.support import paxload, query


@pytest.mark.parametrize(
    ("name", "visits", "flags"),
    [
        ("nara", 848, []),
        ("sf-muni", 503_984, []),
        # The study of these two is the slow part, and the benchmarks run it.
        ("salvador-harsh", 31_108, ["--skip-study"]),
        ("salvador-modern", 31_108, ["--skip-study"]),
    ],
)
def test_every_visit_gets_one_feasible_load(shared_data, tmp_path, name, visits, flags):
    project = Project(tmp_path)
    shutil.copytree(shared_data / name / "inputs", project.inputs)
    shutil.copyfile(shared_data / name / "paxload.toml", project.settings_file)
    paxload("build", "--project", tmp_path, *flags)
    assert query(
        project,
        """
        select count(*), count(distinct (service_date, trip_id, stop_sequence)), count_if(load between 0 and capacity)
        from marts.stop_loads
        """,
    ) == [(visits, visits, visits)]
    empty = query(
        project,
        "select 'marts.' || table_name from duckdb_tables() where schema_name = 'marts' and estimated_size = 0",
    )
    assert set(empty) <= set(query(project, "select table_name from marts.notices where kind = 'empty'"))
    assert project.report.stat().st_size < 10_000_000
