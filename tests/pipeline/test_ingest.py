import os

import pytest

from paxload_assets.errors import InputError
from tests.support import make, rows, write_inputs

HEADER = "service_date,trip_id,stop_sequence,stop_id,boardings,alightings\n"


def day(number, boardings=3):
    return f"2026-03-0{number},t,1,A,{boardings},0\n2026-03-0{number},t,2,B,0,3\n"


def test_overlapping_exports_count_once_and_a_later_one_corrects(tmp_path):
    project = write_inputs(
        tmp_path, apc__1=HEADER + day(1) + day(2), apc__2=HEADER + day(2, boardings=4) + day(3)
    )
    assert make(project, "raw.apc")[0].boardings.tolist() == [3, 0, 4, 0, 3, 0]
    problems, _ = make(project, "marts.input_problems")
    assert sorted(rows(problems, "file", "line", "kind", "boardings")) == [
        ("inputs/apc/1.csv", 4, "bad", 3),
        ("inputs/apc/1.csv", 5, "skipped", 0),
    ]
    assert all("inputs/apc/2.csv, line" in problem for problem in problems.problem)
    summary, _ = make(project, "marts.input_summary")
    assert rows(summary, "rows_read", "rows_used", "rows_set_aside", "rows_bad") == [(8, 6, 2, 1)]


def test_too_many_bad_rows_stop_the_build_until_the_setting_allows_them(tmp_path):
    apc = HEADER + day(1) + "2026-03-01,,3,C,1,0\n"
    with pytest.raises(InputError, match=r"1 of the 3 rows of apc are bad.*inputs/apc.csv, line 4"):
        make(write_inputs(tmp_path, apc=apc), "marts.input_summary")
    _, outcomes = make(write_inputs(tmp_path, 'timezone = "UTC"\nmax_bad_share = 0.5'), "marts.input_summary")
    assert "line 4" in outcomes["marts.input_summary"].manifest.warnings[0]


def test_only_new_corrected_and_removed_files_cause_work(tmp_path):
    def work():
        found, outcomes = make(project, "core.stop_events")
        return (
            outcomes["raw.apc"].figures["files_read"],
            outcomes["core.stop_events"].made,
            found.apc_boardings.sum(),
        )

    project = write_inputs(tmp_path, apc__1=HEADER + day(1), apc__2=HEADER + day(2))
    assert work() == (2, ["2026-03-01", "2026-03-02"], 6)
    assert work() == (0, [], 6)

    write_inputs(tmp_path, apc__3=HEADER + day(3))
    assert work() == (1, ["2026-03-03"], 9)

    corrected = project.inputs / "apc" / "1.csv"
    before = corrected.stat()
    corrected.write_text(HEADER + day(1, boardings=7))
    os.utime(corrected, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert work() == (1, ["2026-03-01"], 13)

    (project.inputs / "apc" / "2.csv").unlink()
    assert work() == (0, [], 10)
    assert len(list(project.state.glob("cache/readings/apc/*"))) == 2
    assert len(list(project.state.glob("cache/tables/core.stop_events/*.parquet"))) == 2


def test_a_day_appended_to_one_file_is_the_only_day_redone(tmp_path):
    make(write_inputs(tmp_path, apc=HEADER + day(1)), "core.stop_events")
    _, outcomes = make(write_inputs(tmp_path, apc=HEADER + day(1) + day(2)), "core.stop_events")
    assert outcomes["core.stop_events"].made == ["2026-03-02"]


@pytest.mark.parametrize("pattern", ["*.parquet", "*.json"])
def test_damaged_working_state_is_made_again(tmp_path, pattern):
    project = write_inputs(tmp_path, apc=HEADER + day(1))
    expected, _ = make(project, "core.stop_events")
    for file in (project.state / "cache" / "tables").rglob(pattern):
        file.write_bytes(b"cut sh")
    assert make(project, "core.stop_events")[0].equals(expected)


def test_odd_characters_in_the_projects_path_are_only_text(tmp_path):
    project = write_inputs(tmp_path / "l'été [2026] x=1", apc=HEADER + day(1))
    assert len(make(project, "core.stop_events")[0]) == 2


@pytest.mark.parametrize(
    ("files", "message"), [({}, "No counts were found"), ({"apc": HEADER}, "no (usable|rows)")]
)
def test_a_project_without_visits_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        make(write_inputs(tmp_path, **files), "core.stop_events")
