import re

import pytest
from doc_examples import DOCS, blocks

import jointtap_ros

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def test_the_library_page_prints_what_it_shows(capsys):
    names = {}
    for code, printed in zip(blocks("guides/python.md", "python"), blocks("guides/python.md", "text"), strict=True):
        exec(code, names)
        assert capsys.readouterr().out == printed


def test_the_library_page_names_the_whole_library():
    page = (DOCS / "guides/python.md").read_text("utf-8")
    assert [name for name in jointtap_ros.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_readmes_example(capsys):
    exec(*blocks("../README.md", "python"), {})
    assert capsys.readouterr().out.startswith("optimal ")


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS.parent)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
