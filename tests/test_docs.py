import re
from pathlib import Path

import pytest

from alarmhub.reference import TABLES, refreshed

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_reference_tables_match_the_code_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert text == refreshed(text), "run make docs"
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_reference_table_is_on_a_page():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert sorted(re.findall(r"<!-- table (\S+) -->", text)) == sorted(TABLES)
