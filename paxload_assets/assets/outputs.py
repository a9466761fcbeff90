"""The assets that end a build: the published warehouse and the report."""

import os

import dagster as dg

from paxload_assets.assets.events import asset_key
from paxload_assets.assets.report_server import URL_VARIABLE
from paxload_assets.fingerprint import code_version
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.headlines import project_headline
from paxload_assets.pipeline.release import publish_warehouse, write_report
from paxload_assets.pipeline.staleness import report_version
from paxload_assets.pipeline.steps import BUILDS, LOADS

# The link belongs to the running UI, not to a build, which may have come from the command line.
_REPORT_URL = os.environ.get(URL_VARIABLE)


@dg.asset(
    # Every other table comes before this one, through marts.notices.
    deps=[asset_key(BUILDS)],
    group_name="outputs",
    kinds={"duckdb"},
    code_version=code_version("paxload_assets.warehouse.publish"),
    description="output/paxload.duckdb: the raw, core and marts tables, commented, and swapped in whole.",
)
def warehouse(build: dg.ResourceParam[Build]) -> dg.MaterializeResult:
    return publish(build)


def publish(build: Build) -> dg.MaterializeResult:
    written, path = publish_warehouse(build), build.project.warehouse
    return dg.MaterializeResult(
        asset_key=warehouse.key,
        metadata={
            **project_headline(build),
            "path": dg.MetadataValue.path(path),
            "megabytes": round(path.stat().st_size / 1e6, 1),
            "visits": build.store.manifest(LOADS).rows,
            "tables_written": len(written),
        },
    )


@dg.asset(
    deps=[warehouse],
    group_name="outputs",
    kinds={"plotly"},
    code_version=report_version(),
    description=f"[Open the report]({_REPORT_URL})\n\n" * bool(_REPORT_URL)
    + "output/report.html: the findings and the evidence for them, in one file that opens offline.",
    metadata={"url": dg.MetadataValue.url(_REPORT_URL)} if _REPORT_URL else {},
)
def report(build: dg.ResourceParam[Build]) -> dg.MaterializeResult:
    return render(build)


def render(build: Build) -> dg.MaterializeResult:
    write_report(build)
    path = build.project.report
    return dg.MaterializeResult(
        asset_key=report.key,
        metadata={
            **project_headline(build),
            "path": dg.MetadataValue.path(path),
            "megabytes": round(path.stat().st_size / 1e6, 1),
        },
    )
