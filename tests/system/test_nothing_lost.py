"""Whatever befalls a build, the warehouse is the old one or the new one, and the next build succeeds."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
import pandas as pd
import pytest

from paxload_assets.assets.launch import run_build
from tests.support import COMMAND, ENVIRONMENT, paxload, query, table_digests
from tests.system.conftest import Agency

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def agency(tmp_path):
    return AgencyWithEverything(tmp_path / "agency", fares=True, schedule=True)


class AgencyWithEverything(Agency):
    def export(self, days):
        super().export(days)
        day, trip = pd.read_csv(min(self.project.inputs.glob("apc/*")))[["service_date", "trip_id"]].iloc[0]
        (self.project.inputs / "trip_counts.csv").write_text(
            f"service_date,trip_id,boardings\n{day},{trip},20\n"
        )
        (self.project.inputs / "cancellations.csv").write_text(f"service_date,trip_id\n{day},{trip}\n")
        self.project.models.mkdir(exist_ok=True)
        (self.project.models / "mine.sql").write_text(
            "select count(*) as trips from {{ ref('marts.trips') }}"
        )
        return self

    def recover(self):
        """The same build as the command's, without the seconds that a new process takes to start."""
        run_build(self.project, skip_study=True)


def start_build(agency):
    command = [*COMMAND, "build", "--skip-study", "--project", agency.project.root]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True, **pipes)


def days_published(agency):
    return query(agency.project, "select count(distinct service_date) from marts.stop_loads")[0][0]


@pytest.mark.parametrize("half", [0, 1])
def test_kill_9_at_twenty_seeded_points(agency, half):
    # The last day comes and goes. Three days stay, so one model serves throughout and each state has one answer.
    agency.export(days=4).recover()
    whole = {4: table_digests(agency.project)}
    steps = len(agency.export(days=3).build("--skip-study").stderr.partition("published")[0].splitlines())
    whole[3] = table_digests(agency.project)
    seeded = random.Random(7)
    # Spread over the build by the lines that it prints, with the last few while it publishes.
    points = [round(1 + n * (steps - 4) / 15) for n in range(16)] + [steps - 1] * 4
    killed = 0
    for turn, (lines, delay) in enumerate([(point, seeded.uniform(0, 0.3)) for point in points][half::2]):
        days = 3 if turn % 2 else 4
        with start_build(agency.export(days)) as build:
            for _ in range(lines):
                build.stderr.readline()
            time.sleep(delay)
            os.killpg(build.pid, signal.SIGKILL)
        killed += build.returncode == -signal.SIGKILL
        assert table_digests(agency.project) in whole.values()
        agency.recover()
        assert table_digests(agency.project) == whole[days]
        assert set(agency.project.warehouse.parent.iterdir()) == {
            agency.project.warehouse,
            agency.project.report,
        }
    assert killed >= 8


@contextmanager
def small_disk(folder):
    folder.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=80m", "tmpfs", folder], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        yield
    finally:
        subprocess.run(["umount", folder], check=True)


def test_a_full_disk(agency):
    with small_disk(agency.project.root):
        agency.export(days=3).build("--skip-study")
        old = table_digests(agency.project)
        agency.export(days=4)
        ballast = agency.project.root / "ballast"
        # No room at all, room for some working files, and room for all but the new warehouse.
        for room in (0, 300_000, agency.project.warehouse.stat().st_size * 3 // 4):
            ballast.unlink(missing_ok=True)
            ballast.write_bytes(bytes(shutil.disk_usage(ballast.parent).free - room))
            failed = agency.build("--skip-study", status=1)
            assert "disk is full" in failed.stderr
            assert table_digests(agency.project) == old
        ballast.unlink()
        agency.build("--skip-study")
        assert days_published(agency) == 4


def test_an_analyst_holds_the_warehouse_open(agency):
    def seen_by(connection):
        return connection.execute("select count(distinct service_date) from marts.stop_loads").fetchall()[0][
            0
        ]

    def seen_by_a_newcomer():
        sql = "select count(distinct service_date) as days from marts.stop_loads"
        return int(paxload("sql", sql, "--format", "csv", "--project", agency.project.root).stdout.split()[1])

    agency.export(days=2).recover()
    with duckdb.connect(agency.project.warehouse, read_only=True) as reader:
        agency.export(days=3).build("--skip-study")
        assert (seen_by(reader), seen_by_a_newcomer()) == (2, 3)

    with duckdb.connect(agency.project.warehouse) as writer:
        writer.execute("create table my_notes as select 'keep me' as note")
        assert agency.project.warehouse.with_suffix(".duckdb.wal").exists()
        assert "paxload.edited.duckdb" in agency.export(days=4).build("--skip-study").stderr
        assert (seen_by(writer), seen_by_a_newcomer()) == (3, 4)
    assert days_published(agency) == 4
    with duckdb.connect(agency.project.warehouse.with_suffix(".edited.duckdb"), read_only=True) as kept:
        assert kept.execute("from my_notes").fetchall() == [("keep me",)]


def test_two_builds_at_once_take_turns(agency):
    agency.export(days=2)
    builds = [start_build(agency), start_build(agency)]
    logs = [build.communicate()[1] for build in builds]
    assert [build.returncode for build in builds] == [0, 0], logs
    assert sum("Another build of this project is running" in log for log in logs) == 1
    assert query(agency.project, "select days_estimated from marts.builds order by finished_at") == [
        (2,),
        (0,),
    ]


def test_an_input_that_changes_while_it_is_read(agency):
    agency.export(days=2).recover()
    old = table_digests(agency.project)
    growing = max((agency.export(days=3).project.inputs / "apc").iterdir())
    text = growing.read_bytes()
    with start_build(agency) as build, growing.open("r+b", buffering=0) as file:
        while build.poll() is None:
            # An export that is written over and over, as a stuck upload would be.
            file.truncate(len(text) // 2)
            file.seek(0)
            file.write(text)
            time.sleep(0.002)
        assert build.returncode == 2
        assert f"{growing.name} kept changing while it was read" in build.stderr.read()
    assert table_digests(agency.project) == old
    agency.recover()
    assert days_published(agency) == 3


def test_a_failed_blocking_check_and_other_faults_in_the_input(agency):
    agency.export(days=2).recover()
    old = agency.project.warehouse.read_bytes()
    header = "service_date,trip_id,stop_sequence,stop_id,boardings,alightings\n"
    faults = {
        (header + "".join(f"2026-05-01,,{n},A,1,1\n" for n in range(2000))).encode(): "few_rows_are_bad",
        b"service_date,trip_id,stop_id\n2026-05-01,t,A\n": "stop_sequence",
        random.Random(1).randbytes(500): "late.csv",
    }
    late = agency.project.inputs / "apc" / "late.csv"
    for content, cause in faults.items():
        late.write_bytes(content)
        message = agency.build("--skip-study", status=2).stderr
        assert cause in message and "Traceback" not in message
        assert agency.project.warehouse.read_bytes() == old
    late.unlink()
    agency.export(days=3).recover()
    assert days_published(agency) == 3
