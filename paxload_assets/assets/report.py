"""The asset that writes output/report.html."""

import dagster as dg

from paxload_assets.assets.outputs import warehouse
from paxload_assets.disk import signature, write_text
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.release import DATA_TABLES, NOTICES, require_current

_TABLES = [*DATA_TABLES, NOTICES]


@dg.asset(
    deps=[warehouse],
    group_name="outputs",
    kinds={"plotly"},
    description="output/report.html: the findings and the evidence for them, in one file that opens offline.",
)
def report(build: dg.ResourceParam[Build]) -> dg.MaterializeResult:
    require_current(build, _TABLES)
    path, stamp = build.project.report, build.cache / "report.stamp"
    if stamp.exists() and stamp.read_bytes() == _state(build).encode():
        build.progress(f"  {path.name} is unchanged")
    else:
        from paxload_assets.report import render_report

        # The working tables hold the same rows as the published file, which an analyst may have locked.
        for table in _TABLES:
            build.store.expose(table)
        write_text(path, render_report(build.store.db, build.settings))
        write_text(stamp, _state(build))
        build.progress(f"  wrote {path.name}")
    return dg.MaterializeResult(
        metadata={
            "path": dg.MetadataValue.path(path),
            "url": dg.MetadataValue.url(path.resolve().as_uri()),
            "megabytes": round(path.stat().st_size / 1e6, 1),
        }
    )


def _state(build: Build) -> str:
    """Differs once the code, the settings, any table or the report itself has changed."""
    versions = [build.store.manifest(table).version for table in _TABLES]
    return digest(build.setup, versions, signature(build.project.report))


ASSETS = [report]
