import io
import json
import signal
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from typer.testing import CliRunner

import cpdbench
from cpdbench.cli import watch
from cpdbench.cli.app import app

X = np.round(np.random.default_rng(0).normal(size=200) + 8 * (np.arange(200) >= 150), 3)
ROWS = list(map(str, X))


def watched(text, *options, status=0):
    done = CliRunner().invoke(app, ["watch", "--detector", "cusum", *options], input=text)
    assert done.exit_code == status, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()], " ".join(done.stderr.split())


def streamed(values, **options):
    events = [asdict(event) for event in cpdbench.stream("cusum", **options).push(values)]
    assert list(events[0]) == ["kind", "index", "time", "known"]
    return events


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("\n".join(ROWS), []),
        ("\ufeff" + "\r\n".join(ROWS) + "\r\n", []),
        ("# a device\nECG in mV\r" + "\r".join(ROWS), []),
        ('time,"ecg"\n' + "".join(f"12:00:{at},{x}\n" for at, x in enumerate(ROWS)), ["--channels", "ecg"]),
        ("".join(f"{at};{x.replace('.', ',')}\n" for at, x in enumerate(ROWS)), ["--channels", "1"]),
        ("".join(f"{x},\n" for x in ROWS), []),
        ("".join(f" {x}  7\n" for x in ROWS), ["--channels", "0"]),
    ],
    ids=["plain", "windows", "header", "named", "decimal comma", "last comma", "spaces"],
)
def test_the_events_are_those_of_the_stream(text, options):
    assert watched(text, "--fs", "10", *options) == (streamed(X, fs=10), "")


@pytest.mark.parametrize("line", [0, 1, 60])
@pytest.mark.parametrize(
    "bad",
    [b"", b"1.2.3", b"inf", b"#N/A", b'"1,000"', b"1e999", b"\xff\x00", b"9" * 200_000],
    ids=lambda x: x[:9],
)
def test_a_bad_row_is_a_missing_sample_with_a_warning(bad, line):
    rows, values = [row.encode() for row in ROWS], X.copy()
    rows[line], values[line] = bad, np.nan
    events, said = watched(b"\n".join([b"ecg", *rows]), "--fs", "10")
    assert events == streamed(values, fs=10)
    assert f"line {line + 2} " in said
    assert "counts as a missing sample" in said


@pytest.mark.parametrize("first", ["firmware 2 is ready", "1.2.3"])
def test_a_bad_first_row_is_no_header_and_settles_no_width(first):
    events, said = watched("\n".join([first, *ROWS]), "--fs", "10")
    assert events == streamed(np.append(np.nan, X), fs=10)
    assert said.count("warning:") == 1


def test_many_bad_rows_give_few_warnings_and_nan_gives_none():
    events, said = watched("\n".join([*ROWS[:100], *["1,2"] * 150, "NaN", *ROWS[100:]]), "--fs", "10")
    assert events == streamed(np.insert(X, 100, np.full(151, np.nan)), fs=10)
    assert said.count("warning:") == 12
    assert "150 rows were bad in all" in said


def test_a_column_of_text_gets_the_advice_to_choose_channels():
    _, said = watched("time,ecg\n" + "".join(f"12:00:00,{x}\n" for x in ROWS), "--fs", "10", status=2)
    assert said.count("choose the others with --channels") == 1
    assert "--channels" not in watched("a,b\nx,1\n1,2\n", "--fs", "10", "--channels", "a,b")[1]


def test_the_times_of_intervals_are_printed_without_rounding_errors():
    events, _ = watched("\n".join(f"{0.8 + x / 100:.3f}" for x in X), "--kind", "rr")
    assert events
    assert all(event[key] == round(event[key], 3) for event in events for key in ("time", "known"))


def test_impossible_beats_are_bad_rows():
    rr = np.round(0.8 + X / 50, 3)
    events, said = watched("\n".join(map(str, [*rr[:50], -1, *rr[51:]])), "--kind", "rr")
    assert events == streamed(np.where(np.arange(200) == 50, np.nan, rr), kind="rr")
    assert "negative" in said
    beats = np.cumsum(rr)
    events, said = watched("\n".join(map(str, [*beats[:50], 3, "nan", *beats[50:]])), "--kind", "beats")
    assert events == streamed(beats, kind="beats")
    assert "is left out" in said


def test_wrong_usage_is_explained():
    assert "needs its rate" in watched("1\n", status=2)[1]
    assert "no row of numbers" in watched("a\nb\n", "--fs", "1", status=2)[1]
    assert 'did you mean "ecg"' in watched("ecg\n1\n", "--fs", "1", "--channels", "egc", status=2)[1]
    assert watched("", "--fs", "1") == ([], "")


def test_a_line_may_arrive_in_pieces(monkeypatch):
    monkeypatch.setattr(watch, "AT_ONCE", 5)
    found = watch._lines_as_they_come(io.BytesIO(b"1.25\r\n2\r\n\r\n-3.5\r4"))
    assert [line for lines in found for line in lines] == ["1.25", "2", "", "-3.5", "4"]


@pytest.mark.long
@pytest.mark.parametrize(("ending", "status"), [("input", 0), ("Ctrl-C", 130), ("pipe", 141)])
def test_it_answers_at_once_and_ends_cleanly(ending, status):
    command = [sys.executable, "-m", "cpdbench", "watch", "--detector", "periodic", "--fs", "0.1"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        process.stdin.write(b"1\n2\n")
        assert json.loads(process.stdout.readline()) == {
            "kind": "alarm_on",
            "index": 1,
            "time": 10,
            "known": 10,
        }
        if ending == "input":
            process.stdin.close()
        elif ending == "Ctrl-C":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(b"3\n")
        assert process.wait(120) == status
        assert process.stderr.read() == b""


def test_the_settings_of_a_verdicts_command_carry_over():
    settings = ["--set", "baseline=5s", "--set", "confirm=1s", "--set", "preprocess=[zscore]"]
    wanted = streamed(X, fs=10, baseline="5s", confirm="1s", preprocess=["zscore"])
    assert watched("\n".join(ROWS), "--fs", "10", *settings) == (wanted, "")
