import re
import runpy
import shlex
from pathlib import Path

import pytest
from doc_examples import DOCS, blocks

from jointtap_ros import load_plan
from jointtap_ros.cli.main import main

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def test_the_library_page_prints_what_it_shows(capsys):
    names = {}
    for code, printed in zip(blocks("guides/python.md", "python"), blocks("guides/python.md", "text"), strict=True):
        exec(code, names)
        assert capsys.readouterr().out == printed


@pytest.mark.parametrize("name", ["LIBRARY", "CLIENT"])
def test_the_generated_pages_are_current(name):
    if name == "CLIENT":
        pytest.importorskip("jointtap_ros.srv")
    generator = runpy.run_path(DOCS / "generate_library.py")
    page = generator[name]
    assert page.path.read_text("utf-8") == generator["text_of"](page), "run docs/generate_library.py"


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\((.*?)\)", (DOCS / "README.md").read_text("utf-8")))
    assert listed == {str(page.relative_to(DOCS)) for page in DOCS.rglob("*.md")} - {"README.md"}


def test_the_tutorial_does_what_it_says(tmp_path, monkeypatch, capsys):
    def printed_by(commands):
        assert [main(shlex.split(line)[1:]) for line in commands.splitlines()] == [0] * commands.count("\n")
        return capsys.readouterr().out

    def wording(text):
        return re.sub(r"[\d.]+", "#", text)

    monkeypatch.chdir(tmp_path)
    (mission, later), (summary, rehearsal) = blocks("tutorial.md", "yaml"), blocks("tutorial.md", "text")
    room, plan, again, rehearse = blocks("tutorial.md", "sh")
    Path("lab.yaml").write_text(mission)
    printed_by(room)
    printed = wording(printed_by(plan))
    assert all(wording(part) in printed for part in summary.split("...\n"))
    Path("lab.yaml").write_text(re.sub("deadline: .*\n", later, mission))
    printed_by(again)
    assert load_plan("plan.json").longest_blackout < 0.5
    printed = printed_by(rehearse)
    assert rehearsal.splitlines()[0] in printed and wording(rehearsal) in wording(printed)


def test_the_readmes_example(capsys):
    exec(*blocks("../README.md", "python"), {})
    assert re.fullmatch(r"in sight for ([\d.]+) s of \1 s\n", capsys.readouterr().out)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS.parent)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
