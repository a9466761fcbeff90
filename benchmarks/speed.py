"""Times whole commands and prints the table in docs/operations.md. Takes about 15 minutes and 5 GB of disk.

    python benchmarks/speed.py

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
from pathlib import Path

import duckdb
import psutil

from paxload_assets.project import Project
from paxload_assets.simulate import write_project
from paxload_assets.warehouse.query import open_warehouse
from paxload_assets.warehouse.sql import literal

DAYS = 60
ROUTES = {"1M": 18, "10M": 185}


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_gb: float


def run(*arguments: object) -> Run:
    """One paxload command: its wall time, and the most memory that it and its workers held together."""
    started, peak = time.perf_counter(), 0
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
    return Run(time.perf_counter() - started, peak / 1e9)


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
    # The first build after installing also compiles the estimator.
    run("demo", root.with_name("warm-up"), "--days", 1, "--routes", 1)
    show("`paxload demo`, study included", f"{run('demo', root).seconds:.0f} s", "under 120 s")
    show("The demo again, nothing changed", f"{build(root).seconds:.1f} s", "under 10 s")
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
    copy, seconds = statistics.median(copies), statistics.median(b.seconds for b in builds)
    show(
        "sf-muni, `build --skip-study`, against DuckDB copying its CSV to Parquet",
        f"{seconds:.1f} s / {copy:.2f} s = {seconds / copy:.0f} x; {max(b.peak_gb for b in builds):.1f} GB",
        "40 x; 2 GB",
    )


def at_scale(scratch: Path) -> None:
    first = {}
    for size, routes in ROUTES.items():
        root = scratch / size
        write_project(root, days=DAYS, routes=routes)
        first[size] = build(root, "--skip-study")
        disk = f"warehouse {gigabytes(root / 'output'):.2f} GB, working state {gigabytes(root / '.paxload'):.2f} GB"
        show(
            f"{size}: {visits(root):,} visits over {DAYS} days, `--skip-study`",
            f"{first[size].seconds:.0f} s; {first[size].peak_gb:.1f} GB of memory; {disk}",
            "under 4 GB" if size == "10M" else "",
        )
        # The study costs the same at any size, so leaving it out of the large build makes the ratio harder.
        flags = ["--skip-study"] if size == "10M" else []
        full = first[size] if flags else build(root, "--full")
        show(f"{size}: nothing changed", f"{build(root, *flags).seconds:.1f} s", "under 10 s")
        add_a_day(root, routes)
        night = build(root, *flags).seconds
        show(
            f"{size}: adding one day, against a full build {'without' if flags else 'with'} the study",
            f"{night:.1f} s / {full.seconds:.0f} s = {night / full.seconds:.2f} x",
            "0.2 x",
        )
    show("10M against 1M, `--skip-study`", f"{first['10M'].seconds / first['1M'].seconds:.1f} x", "11 x")


def add_a_day(root: Path, routes: int) -> None:
    """Bring in the next day's files and leave the others untouched, as a nightly export does."""
    later = root.with_name("later")
    write_project(later, days=DAYS + 1, routes=routes)
    for file in later.glob("inputs/*/*"):
        if not (target := root / file.relative_to(later)).exists():
            file.rename(target)
    shutil.rmtree(later)


def main() -> None:
    print(f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB\n")
    print("| Measure | Result | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        demo_and_commands(Path(folder) / "demo")
        if data := os.environ.get("PAXLOAD_TEST_DATA"):
            sf_muni(Path(folder) / "sf-muni", Path(data) / "sf-muni")
        else:
            show("sf-muni", "skipped: PAXLOAD_TEST_DATA is not set")
        at_scale(Path(folder))


if __name__ == "__main__":
    main()
