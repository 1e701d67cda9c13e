import csv
import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from cage import Bench, behind_the_screen
from doc_examples import DOCS

from jointtap_ros.flight.state_machine import State
from jointtap_ros.formats.flights import load_flight, save_flight
from jointtap_ros.model.errors import FileError

SAMPLE = Path(__file__).parent / "version_1" / "aborted.flight.csv"


def test_a_file_of_version_1_opens_whole(tmp_path):
    record = load_flight(SAMPLE)
    assert (record.mission, record.outcome, len(record.times)) == ("screen", "aborted", 270)
    assert (record.events[95], record.events[106]) == ("a new goal", "leg 2 begins")
    assert (record.times[98], record.states[98], record.legs[98], record.line_of_sight[98]) == (4.9, "hovering", 1, 1)
    assert record.setpoints[98].tolist() == [[-0.5102, 1, 0.6, 0], [0, -1, 0.6, 0]]
    assert record.poses[98].tolist() == [[-0.5139, 1, 0.6, 0], [0, -1, 0.6, 0]]
    save_flight(record, tmp_path / "again.csv")
    with open(SAMPLE) as old, open(tmp_path / "again.csv") as new:
        for before, after in zip(csv.DictReader(old), csv.DictReader(new), strict=True):
            assert before.items() <= after.items()


@pytest.mark.parametrize(
    ("delimiter", "decimal", "encoding", "above"),
    [
        (";", ",", "windows-1252", ""),
        ("\t", ".", "utf-16", ""),
        (";", ".", "utf-8-sig", "sep=;\r\nMonday's flight\r\n"),
    ],
)
def test_a_flight_that_a_spreadsheet_saved_is_the_same_flight(tmp_path, delimiter, decimal, encoding, above):
    header, *rows = csv.reader(SAMPLE.read_text("utf-8").splitlines())
    rows = [
        [f"{float(cell):.4f}".replace(".", decimal) if re.fullmatch(r"[-\d.]+", cell) else cell for cell in row]
        for row in rows
    ]
    with open(tmp_path / "saved.csv", "w", encoding=encoding, newline="") as file:
        file.write(above)
        table = [[title.capitalize() for title in header], *rows, [""] * len(header)]
        csv.writer(file, delimiter=delimiter).writerows([*row, ""] for row in table)
    np.testing.assert_equal(vars(load_flight(tmp_path / "saved.csv")), vars(load_flight(SAMPLE)))


def test_an_aborted_flight_is_saved_as_the_cage_saw_it(tmp_path):
    bench = Bench(dataclasses.replace(behind_the_screen(), name='a "hall",\nküche'))
    bench.reach(State.FLYING, 2.2)
    bench.assistant.sends_pose = False
    save_flight(bench.finish().record, tmp_path / "flight.csv")
    text = (tmp_path / "flight.csv").read_text("utf-8")
    rows = list(csv.DictReader(text.splitlines()))

    def column(*names):
        return np.array([[float(row[name] or "nan") for name in names] for row in rows])

    assert column("task_x", "task_y", "task_z") == pytest.approx(np.array(bench.path)[-len(rows) :, 0], abs=1e-4)
    sent = column("task_setpoint_x")
    assert sent[~np.isnan(sent)] == pytest.approx([setpoint[0, 0] for _, setpoint in bench.task.streamed], abs=1e-4)
    seen, x = column("line_of_sight", "task_x").T
    assert np.isnan(seen[-1])
    assert (seen == (abs(x) > 4 / 9))[~np.isnan(seen)].all()
    assert 3.7 < column("task_voltage").min() < 3.8
    assert (rows[0]["mission"], rows[0]["outcome"]) == ("a 'hall', küche", "aborted")
    assert next(row["event"] for row in rows if row["event"]).startswith("cf2 (assistant) has sent no pose")
    assert rows[-1]["event"] == f"aborted: {bench.reports[-1].message}"


@pytest.mark.parametrize(
    ("change", "pattern"),
    [
        (lambda text: text.replace(",1\n", ",2\n"), r"bad.csv:2: .* version '2', and this release reads version 1"),
        (lambda text: text.replace("task_x,", "x,"), r"not a flight file: it has no column 'task_x'"),
        (lambda text: text.replace("\n4.9,1,", "\n4.9,one,"), r"bad.csv:100: leg must be a number or empty: .*'one'"),
        (lambda text: text.replace("\n4.9,1,", "\n4.9,1e300,"), r"bad.csv:100: leg is too large"),
        (lambda text: text.replace("\n4.9,1,", '\n"4,9",1,'), r"bad.csv:100: time .* mixes decimal points and commas"),
        (lambda text: text.replace(",version", ",version,task_x"), r"bad.csv:1: two columns are called 'task_x'"),
        (lambda text: text.replace("\n4.9,", "\ninf,"), r"bad.csv:100: time must be a number"),
        (
            lambda text: text.replace("\n4.9,", "\n0.1,"),
            r"bad.csv:100: the time is missing, or is earlier than in the row before",
        ),
        (lambda text: text[:-30], r"bad.csv:271: the row has \d+ cells, but the header has 34"),
        (lambda text: text.split("\n")[0], r"bad.csv: the flight has no rows"),
        (lambda text: "version: 2\ndeadline: 3\n", r"not a flight file"),
    ],
)
def test_a_bad_file(tmp_path, change, pattern):
    (tmp_path / "bad.csv").write_text(change(SAMPLE.read_text("utf-8")), "utf-8")
    with pytest.raises(FileError, match=pattern):
        load_flight(tmp_path / "bad.csv")


def test_the_manual_describes_every_column():
    described = re.findall(r"`(\w+)`", (DOCS / "reference/flight-file.md").read_text("utf-8"))
    header = SAMPLE.read_text("utf-8").split("\n")[0].replace("assistant_", "task_").split(",")
    assert set(header) <= set(described)
