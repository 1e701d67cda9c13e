"""The examples and the tables of the manual's pages on listed roadmaps, files and the command."""

import re
import shlex
from pathlib import Path

import pytest
from doc_examples import DOCS, blocks
from mission_files import contents, write

from jointtap_ros import load_mission, solve
from jointtap_ros.cli.main import main
from jointtap_ros.formats import limits
from jointtap_ros.formats.roadmaps.columns import AXIS_TITLES, END_TITLES, MEASURE_TITLES, NAME_TITLES, POSITION_TITLES
from jointtap_ros.model import checks
from jointtap_ros.solvers.options import DEFAULT_MEMORY_LIMIT

PAGE, COMMANDS = "guides/roadmaps.md", "reference/commands.md"
PAGES = (PAGE, COMMANDS, "reference/mission-file.md", "reference/roadmap-files.md")
TEXT = "\n".join((DOCS / page).read_text("utf-8") for page in PAGES)
SESSIONS = [*blocks(PAGE, "console"), *blocks(COMMANDS, "console")]


@pytest.fixture(autouse=True)
def the_pages_files(among_the_samples):
    for block in [*blocks(PAGE, "yaml"), *blocks(PAGE, "csv")]:
        write(block.split()[1], block)


def steady(output):
    """Without the timings and the last digits, which vary."""
    output = re.sub(r'(planned in |"planning_time": )[-\d.e]+', r"\1", output)
    return re.sub(r"\d\.\d{9,}", lambda number: str(round(float(number[0]), 9)), output)


@pytest.mark.parametrize("session", SESSIONS, ids=lambda session: session.split()[3])
def test_commands_print_what_is_shown(session, capsys):
    command, _, shown = session.partition("\n")
    main(shlex.split(command)[2:])
    printed = capsys.readouterr()
    pattern = "(.*\n)*".join(map(re.escape, steady(shown).split("...\n")))
    assert re.fullmatch(pattern, steady(printed.out or printed.err)), printed


def test_python_example():
    exec(blocks(PAGE, "python")[0], {})
    assert len(load_mission("published.txt").problem.task) == 3


def test_the_forms_of_assistance_agree():
    forms = re.findall(r"\| `(assistance\w*: .*)` \|", TEXT)
    write("pairs.csv", "assistant,task\n1,1\n2,2\n3,3\n")
    start = Path("example.yaml").read_text("utf-8").partition("assistance:")[0]
    read = [contents(load_mission(write("m.yaml", start + form)).problem) for form in forms]
    assert read == [contents(load_mission("example.yaml").problem)] * 4


def test_every_name_of_a_column_is_listed():
    section = TEXT.partition("## Names of columns")[2].partition("An edge's time")[0]
    usual = END_TITLES | MEASURE_TITLES | NAME_TITLES | POSITION_TITLES | AXIS_TITLES
    assert set(re.findall(r"`(\w+)`", section)) >= {title for titles in usual.values() for title in titles}


def test_every_option_is_described(capsys):
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    section = TEXT.partition("## plan\n")[2].partition("## draw\n")[0]
    assert set(re.findall(r"--[-\w]+", capsys.readouterr().out)) == {"--help", *re.findall(r"`(--[-\w]+)", section)}


def test_the_stated_limits_are_the_real_ones():
    assert f"The default is {DEFAULT_MEMORY_LIMIT:g}." in TEXT
    stated = [int(number.replace(",", "")) for number in re.findall(r"\| ([\d,]+)(?: MB)? \|$", TEXT, re.MULTILINE)]
    assert stated == [
        *(limits.MAX_FILE_BYTES / 1e6, checks.MAX_VERTICES, checks.MAX_EDGES, checks.MAX_INTERVALS),
        *(limits.MAX_YAML_VALUES, limits.MAX_NESTING, limits.MAX_LINE_LENGTH, limits.MAX_NAME_LENGTH),
        limits.MAX_COORDINATES,
    ]


def test_the_example_missions():
    folder = DOCS.parent / "examples"
    assert solve(load_mission(folder / "paper_example.yaml").problem).reward == pytest.approx(0.7)
    plan = solve(load_mission(folder / "two_rooms.yaml").problem)
    assert plan.unassisted == pytest.approx(0, abs=1e-9)
    assert "right" in [step.vertex for step in plan.assistant]
