import shutil

import duckdb
import pytest

from paxload_assets.report import render_report
from paxload_assets.settings.load import load_settings


@pytest.fixture
def report_after(built_demo, tmp_path):
    """Renders the demo's report after some SQL has changed a copy of its warehouse, and gives the file."""

    def render(sql="select 1", **changed_settings):
        settings = load_settings(built_demo.settings_file).model_copy(update=changed_settings)
        with duckdb.connect(shutil.copyfile(built_demo.warehouse, tmp_path / "copy.duckdb")) as warehouse:
            warehouse.execute(sql)
            html = render_report(warehouse, settings)
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        return file

    return render
