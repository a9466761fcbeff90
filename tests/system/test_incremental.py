import json
import shutil

from paxload_assets.project import Project
from tests.support import paxload, query, table_digests


def last_build(project, columns):
    return query(project, f"select {columns} from marts.builds order by finished_at desc limit 1")[0]


def test_an_incremental_build_equals_a_full_one_with_the_same_model(agency):
    project = agency.export(days=8, checks_per_day=2).project
    agency.build("--skip-study")
    [model] = last_build(project, "model_id")

    agency.export(days=9, checks_per_day=2).build("--skip-study")
    estimated, inputs = last_build(project, "days_estimated, inputs")
    assert estimated == 1
    assert sorted(entry["source"] for entry in json.loads(inputs)) == ["apc", "weather", "wifi"]

    # A corrected day and a withdrawn one, neither with ride checks.
    *_, withdrawn, corrected = sorted((project.inputs / "apc").iterdir())
    withdrawn.unlink()
    corrected.write_text("".join(corrected.read_text().splitlines(keepends=True)[:-50]))
    agency.build("--skip-study")
    assert last_build(project, "days, days_estimated, model_id") == (8, 1, model)
    assert query(project, "select distinct model_id from marts.stop_loads") == [(model,)]
    incremental = table_digests(project)

    project.warehouse.unlink()
    for folder in (*(project.state / "cache" / "tables").iterdir(), project.state / "cache" / "readings"):
        if folder.is_dir() and folder.name not in ("staging.production_model", "staging.audit_model"):
            shutil.rmtree(folder)
    agency.build("--skip-study")
    assert last_build(project, "days_estimated, model_id") == (8, model)
    assert table_digests(project) == incremental


def test_two_builds_agree_and_the_study_reruns_only_for_its_own_inputs(built_demo, tmp_path):
    project = Project(tmp_path)
    shutil.copytree(built_demo.inputs, project.inputs)
    shutil.copy(built_demo.settings_file, tmp_path)
    paxload("build", "--project", tmp_path)
    assert table_digests(project) == table_digests(built_demo)

    def study_files():
        return {
            file: file.stat().st_mtime_ns for file in project.state.glob("cache/tables/study.*/*.parquet")
        }

    before = study_files()
    newest = max((project.inputs / "apc").iterdir())
    (project.inputs / "apc" / "later.csv").write_text(
        newest.read_text().replace(newest.stem[-10:], "2026-04-22")
    )
    with project.settings_file.open("a") as file:
        file.write('\n[nightly]\ntime = "04:00"\n')
    paxload("build", "--project", tmp_path)
    assert last_build(project, "days, days_estimated") == (4, 1)
    assert before and study_files() == before
    assert table_digests(project)["marts.cv_summary"] == table_digests(built_demo)["marts.cv_summary"]
