"""Times whole commands and prints the table in docs/operations.md. Takes about half an hour and 15 GB of disk.

    python benchmarks/speed.py [demo] [sf-muni] [history]

The sf-muni row needs $PAXLOAD_TEST_DATA. The other rows use simulated agencies.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import psutil

from paxload_assets.project import Project
from paxload_assets.simulate import write_project
from paxload_assets.warehouse.query import open_warehouse
from paxload_assets.warehouse.sql import literal

ROUTES = 33  # About 30,000 visits a day.
STARTS = {2: date(2025, 11, 1), 24: date(2024, 1, 1)}
NIGHTS = {
    "2025-12-30": "an ordinary day",
    "2025-12-31": "a month's last day",
    "2026-01-01": "a month's first day",
}


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU, {self.peak_gb:.2f} GB)"


def run(*arguments: object) -> Run:
    """One paxload command: its wall and CPU time, and the most memory that it and its workers held together."""
    started, cpu, peak = time.perf_counter(), cpu_of_children(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(
            [sys.executable, "-m", "paxload_assets", *map(str, arguments)], stdout=log, stderr=log
        )
        while True:
            try:
                status = process.wait(timeout=0.25)
                break
            except psutil.TimeoutExpired:
                with suppress(psutil.NoSuchProcess):
                    peak = max(
                        peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                    )
        if status:
            log.seek(0)
            sys.exit(log.read())
    return Run(time.perf_counter() - started, cpu_of_children() - cpu, peak / 1e9)


def cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def build(root: Path, *flags: str) -> Run:
    return run("build", "--project", root, *flags)


def show(measure: str, result: str, target: str = "") -> None:
    print(f"| {measure} | {result} | {target} |", flush=True)


def visits(root: Path) -> int:
    with open_warehouse(Project(root).warehouse) as warehouse:
        return warehouse.execute("select count(*) from marts.stop_loads").fetchall()[0][0]


def gigabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e9


def demo_and_commands(root: Path) -> None:
    show("`paxload demo`, study included", str(run("demo", root)), "under 60 s")
    show("The demo again, nothing changed", str(build(root)), "under 10 s")
    for name, arguments in {
        "--help": ["--help"],
        'sql "select 1"': ["sql", "select 1", "--project", root],
    }.items():
        command, seconds = [sys.executable, "-m", "paxload_assets", *arguments], []
        for _ in range(5):
            started = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            seconds.append(time.perf_counter() - started)
        show(f"`paxload {name}`", f"{statistics.median(seconds):.2f} s", "under 0.5 s")


def sf_muni(root: Path, data: Path) -> None:
    copies, builds = [], []
    for _ in range(3):
        shutil.rmtree(root, ignore_errors=True)
        shutil.copytree(data / "inputs", root / "inputs", copy_function=shutil.copyfile)
        shutil.copyfile(data / "paxload.toml", root / "paxload.toml")
        (root / "inputs").chmod(0o755)
        started = time.perf_counter()
        with duckdb.connect() as db:
            db.execute(
                f"copy (from {literal(root / 'inputs' / 'apc.csv.gz')}) to {literal(root / 'copy.parquet')}"
            )
        copies.append(time.perf_counter() - started)
        builds.append(build(root, "--skip-study"))
    copy, middle = min(copies), sorted(builds, key=lambda run: run.seconds)[1]
    show(
        "sf-muni, `build --skip-study`, against DuckDB's fastest copy of its CSV to Parquet",
        f"{middle} / {copy:.2f} s = {middle.seconds / copy:.0f} x",
        "30 x",
    )


def with_history(scratch: Path) -> None:
    roots = {months: scratch / f"{months}-months" for months in STARTS}
    for months, root in roots.items():
        write_history(root, STARTS[months])
    compare("A full build", roots, "1.5 x in memory")
    for months, root in roots.items():
        disk = f"warehouse {gigabytes(root / 'output'):.2f} GB, working state {gigabytes(root / '.paxload'):.2f} GB"
        report = f"report {Project(root).report.stat().st_size / 1e6:.1f} MB"
        show(f"{months} months", f"{visits(root):,} visits; {disk}, {report}")
    for day, name in NIGHTS.items():
        for root in roots.values():
            for file in root.glob(f"later/*/{day}*"):
                file.rename(root / "inputs" / file.parent.name / file.name)
        compare(f"Adding {name}", roots, "1.5 x")


def write_history(root: Path, start: date) -> None:
    """A simulated agency, with the files of the nights to be timed held back."""
    write_project(root, days=(date.fromisoformat(max(NIGHTS)) - start).days + 1, routes=ROUTES, start=start)
    for day in NIGHTS:
        for file in root.glob(f"inputs/*/{day}*"):
            (folder := root / "later" / file.parent.name).mkdir(parents=True, exist_ok=True)
            file.rename(folder / file.name)


def compare(measure: str, roots: dict[int, Path], target: str) -> None:
    # The study costs the same with any history, so leaving it out makes the ratios harder to meet.
    short, long = (build(root, "--skip-study") for root in roots.values())
    show(
        f"{measure}, 24 months against 2",
        f"{long} / {short} = {long.seconds / short.seconds:.2f} x in time, "
        f"{long.cpu_seconds / short.cpu_seconds:.2f} x in CPU, {long.peak_gb / short.peak_gb:.2f} x in memory",
        target,
    )


def main() -> None:
    print(f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB\n")
    print("| Measure | Result | Target |\n|---|---|---|")
    wanted = sys.argv[1:] or ["demo", "sf-muni", "history"]
    with tempfile.TemporaryDirectory() as folder:
        # The first build after installing also compiles the estimator.
        run("demo", Path(folder) / "warm-up", "--days", 1, "--routes", 1)
        if "demo" in wanted:
            demo_and_commands(Path(folder) / "demo")
        if "sf-muni" in wanted and (data := os.environ.get("PAXLOAD_TEST_DATA")):
            sf_muni(Path(folder) / "sf-muni", Path(data) / "sf-muni")
        elif "sf-muni" in wanted:
            show("sf-muni", "skipped: PAXLOAD_TEST_DATA is not set")
        if "history" in wanted:
            with_history(Path(folder))


if __name__ == "__main__":
    main()
