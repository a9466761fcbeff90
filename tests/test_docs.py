import re
import runpy

import pytest

from tests.support import ROOT, paxload

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_pages_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_query_runs(built_demo):
    [sql] = re.findall(
        r'paxload sql --project paxload-demo "(.*?)"', PAGES[0].read_text(encoding="utf-8"), re.S
    )
    assert len(paxload("sql", sql, "--format", "csv", "--project", built_demo.root).stdout.splitlines()) > 1
