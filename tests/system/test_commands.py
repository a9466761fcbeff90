import json
import subprocess
import sys

import duckdb
import pytest

from paxload_assets.project import Project
from paxload_assets.settings.load import load_settings
from tests.support import ENVIRONMENT, paxload, query, write_inputs


def test_init_writes_valid_settings_and_never_overwrites(tmp_path):
    project = Project(tmp_path / "new")
    paxload("init", project.root)
    assert list(project.inputs.iterdir()) == []
    # Every commented example is a real setting.
    lines = project.settings_file.read_text().splitlines()
    live = [line.removeprefix("# ") if " = " in line or line.startswith("# [") else line for line in lines]
    project.settings_file.write_text("\n".join(live))
    assert load_settings(project.settings_file).sources.apc.columns["boardings"] == "ON"
    assert "already exists" in paxload("init", project.root, status=2).stderr
    assert project.settings_file.read_text() == "\n".join(live)


def test_demo_replaces_only_an_untouched_demo(tmp_path):
    for days in (2, 1):
        paxload("demo", tmp_path, "--days", days, "--routes", 1, "--no-build")
        assert len(list((tmp_path / "inputs" / "apc").iterdir())) == days
    (tmp_path / "inputs" / "mine.csv").write_text("mine")
    assert "did not write" in paxload("demo", tmp_path, "--no-build", status=2).stderr
    assert (tmp_path / "inputs" / "mine.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["build"], "paxload init"), (["sql", "select 1"], "paxload build"), (["ui"], "paxload init")],
)
def test_a_folder_without_a_project_gets_a_hint(tmp_path, arguments, message):
    assert message in paxload(*arguments, cwd=tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_sql_prints_each_format(built_demo):
    def printed(sql, style):
        return paxload("sql", sql, "--format", style, "--project", built_demo.root).stdout

    sql = "select '奈良, =1' as name, '=1+1' as note, -1.50 as n, null as nothing, "
    sql += "timestamptz '2026-01-01 12:00Z' as at"
    assert json.loads(printed(sql, "json")) == [
        {"name": "奈良, =1", "note": "=1+1", "n": -1.5, "nothing": None, "at": "2026-01-01T06:00:00-06:00"}
    ]
    assert (
        printed(sql, "csv") == 'name,note,n,nothing,at\n"奈良, =1",\'=1+1,-1.50,,2026-01-01 06:00:00-06:00\n'
    )
    assert "奈良, =1" in printed(sql, "table")
    assert json.loads(printed("select 1 where false", "json")) == []


@pytest.mark.parametrize("sql", ["select nothing from marts.trips", "drop table marts.trips"])
def test_sql_refuses_a_wrong_or_writing_query(built_demo, sql):
    assert "Traceback" not in paxload("sql", sql, "--project", built_demo.root, status=2).stderr


def test_sql_imports_none_of_the_heavy_libraries(built_demo):
    command = [sys.executable, "-X", "importtime", "-m", "paxload_assets", "sql", "select 1"]
    log = subprocess.run(
        command, cwd=built_demo.root, env=ENVIRONMENT, capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in log.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"dagster", "pandas", "numpy", "sklearn", "pydantic"}


def test_the_warehouse_is_commented_and_opens_in_old_clients(built_demo):
    assert query(built_demo, "select distinct schema_name from duckdb_tables() order by 1") == [
        ("core",),
        ("marts",),
        ("raw",),
    ]
    for things in ("duckdb_tables()", "duckdb_columns()"):
        assert query(built_demo, f"from {things} where not internal and coalesce(comment, '') = ''") == []
    with duckdb.connect(built_demo.warehouse, read_only=True) as warehouse:
        [(tags,)] = warehouse.execute("select tags from duckdb_databases() where path is not null").fetchall()
    assert tags["storage_version"].startswith("v1.0.0")


@pytest.mark.parametrize(
    ("source", "columns", "counts", "loads", "reason"),
    [
        ("apc", "boardings,alightings", ["4,0", "1,2", "0,3"], [4, 3, 0], "ride checks"),
        ("manual", "load", ["4", "3", "0"], [4, 3, 0], "folds"),
    ],
)
def test_one_bare_source_is_enough(tmp_path, source, columns, counts, loads, reason):
    lines = [f"2026-03-02,t,{n},s{n},{count}" for n, count in enumerate(counts)]
    text = "\n".join([f"service_date,trip_id,stop_sequence,stop_id,{columns}", *lines])
    project = write_inputs(tmp_path, **{source: text})
    log = paxload("build", "--project", tmp_path).stderr
    assert reason in log
    assert "DEBUG" not in log and "Warning" not in log
    found = [load for (load,) in query(project, "select load from marts.stop_loads order by stop_sequence")]
    assert found == pytest.approx(loads, abs=0.5)
    assert query(project, "from marts.cv_summary") == []
