import hashlib
import os
import shutil
import socket
import textwrap
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote_plus

import numpy as np
import pytest

# Read before any fixture hides it: only tests that ask for `real_data` get to see the records.
DATA = os.environ.get("CPDBENCH_DATA")
# So that the browser itself asks for nothing.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session", autouse=True)
def no_network():
    """Point downloads at a loopback port that is held but not listening, so none can leave the machine."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("CPDBENCH_PHYSIONET_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.delenv("CPDBENCH_DATA", raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def warm_workers(no_network):
    import warm_workers

    warm_workers.start_server()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cpdbench.runner.worker_pool.launch", warm_workers.Forked)
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real records, given the subfolder that a test needs."""

    def having(folder):
        if not DATA:
            pytest.skip("CPDBENCH_DATA is not set")
        if not (Path(DATA) / folder).is_dir():
            pytest.skip(f"CPDBENCH_DATA has no {folder}/")
        return Path(DATA).resolve()

    return having


@pytest.fixture(scope="session")
def write_record():
    """Write a WFDB record with one channel, ECG: a noisy 1 Hz sine, and from `onset` on a larger one at 5 Hz.

    The .atr marks a beat each second and `[` at the onset. The noise depends on the name alone.
    """
    import wfdb

    def write(folder, name, onset=None, seconds=60, fs=100):
        Path(folder).mkdir(parents=True, exist_ok=True)
        time = np.arange(round(seconds * fs)) / fs
        change = len(time) if onset is None else round(onset * fs)
        values = np.sin(2 * np.pi * time)
        values[change:] = 3 * np.sin(2 * np.pi * 5 * time[change:])
        values += np.random.default_rng(zlib.crc32(name.encode())).normal(0, 0.1, len(time))
        storage = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0], "write_dir": str(folder)}
        wfdb.wrsamp(name, fs, ["mV"], ["ECG"], p_signal=values[:, None], **storage)
        marks = [(sample, "N") for sample in range(0, change, round(fs))]
        marks += [] if onset is None else [(change, "[")]
        samples, symbols = zip(*marks, strict=True)
        wfdb.wrann(name, "atr", np.array(samples), list(symbols), write_dir=str(folder))

    return write


class Mirror(ThreadingHTTPServer):
    """Serves `root` as PhysioNet does, `<root>/<database>/<version>/<file>`.

    `requests` lists the paths asked for, such as `cudb/1.0.0/cu01.dat`.
    """

    def __init__(self, root):
        super().__init__(("127.0.0.1", 0), MirrorHandler)
        self.root = root
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.ranges = []  # the first byte of each request that names one
        self.honours_ranges = True
        self.retry_after = None
        self.faults = {}
        self.closing = threading.Event()

    def publish(self, folder):
        """Write RECORDS and SHA256SUMS.txt in a database's folder, absolute or relative to `root`."""
        folder = self.root / folder
        headers = sorted(path.relative_to(folder) for path in folder.rglob("*.hea"))
        names = [
            *(path.with_suffix("") for path in headers),
            *(p.relative_to(folder) for p in folder.rglob("*.edf")),
        ]
        (folder / "RECORDS").write_text("".join(f"{name.as_posix()}\n" for name in names))
        lines = [
            f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.relative_to(folder).as_posix()}\n"
            for path in sorted(folder.rglob("*"))
            if path.is_file() and path.name != "SHA256SUMS.txt"
        ]
        (folder / "SHA256SUMS.txt").write_text("".join(lines))

    def fail(self, file, fault, times=float("inf")):
        """Answer for this file name with an HTTP status, or with "corrupt", "cut" or "stall"."""
        self.faults[file] = (fault, times)


class MirrorHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        mirror.requests.append(self.path.lstrip("/"))
        file = mirror.root / unquote_plus(self.path.lstrip("/"))  # as Amazon S3 does, which mirrors PhysioNet
        fault, times = mirror.faults.pop(file.name, (None, 0))
        if times > 1:
            mirror.fail(file.name, fault, times - 1)
        if isinstance(fault, int) or not file.is_file():
            self.send_response(fault if isinstance(fault, int) else 404)
            if mirror.retry_after:
                self.send_header("Retry-After", mirror.retry_after)
            self.end_headers()
            return
        body = file.read_bytes()
        if "Range" in self.headers and mirror.honours_ranges:
            first, last = self.headers["Range"].removeprefix("bytes=").split("-")
            start, stop = int(first), min(int(last or len(body)) + 1, len(body))
            mirror.ranges.append(start)
            self.send_response(206 if start < len(body) else 416)
            self.send_header("Content-Range", f"bytes {start}-{stop - 1}/{len(body)}")
            body = body[start:stop]
        else:
            self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "corrupt":
            body = body[:-1] + bytes([body[-1] ^ 1])
        self.wfile.write(body[: len(body) // 2] if fault in ("cut", "stall") else body)
        if fault == "stall":
            mirror.closing.wait()

    def log_message(self, *args):
        pass


@pytest.fixture
def mirror(tmp_path_factory, monkeypatch):
    """A stand-in for PhysioNet on loopback. Retries in this process do not pause."""
    from cpdbench.formats.physionet import download

    with Mirror(tmp_path_factory.mktemp("mirror")) as server:
        monkeypatch.setenv("CPDBENCH_PHYSIONET_URL", server.url)
        monkeypatch.setattr(download, "PAUSES", (0,) * len(download.PAUSES))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder. A traceback fails the test."""
    from typer.testing import CliRunner

    from cpdbench.cli.app import app

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(*arguments, status=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return call


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Run a config's text into `out`, and return the command's result. Figures are drawn only on request."""
    from cpdbench.report.figures import gallery

    kinds = gallery.KINDS

    def call(config, *options, status=0, out="out", figures=False):
        monkeypatch.setattr(gallery, "KINDS", kinds if figures else ())
        (tmp_path / "config.yaml").write_text(textwrap.dedent(config), encoding="utf-8")
        return cli("run", "config.yaml", "--out", out, "--jobs", 1, *options, status=status)

    return call


@pytest.fixture
def no_figures(monkeypatch):
    from cpdbench.report.figures import gallery

    monkeypatch.setattr(gallery, "KINDS", ())


@pytest.fixture
def table(tmp_path):
    """One of a run's tables, read as a user would."""
    import pandas as pd

    return lambda name, out="out": pd.read_csv(tmp_path / out / f"{name}.csv", dtype={"record": str})


@pytest.fixture(scope="session")
def write_edf():
    """Write an EDF file byte by byte, since no library writes the faults of real ones.

    A channel is (label, rate, digital values, unit, physical minimum, physical maximum).
    """

    def write(path, channels, start="22.00.00", declared=None):
        def fields(width, values):
            return b"".join(str(value).encode("latin-1").ljust(width) for value in values)

        labels, rates, samples, units, lows, highs = zip(*channels, strict=True)
        count, records = len(channels), len(samples[0]) // rates[0]
        header = fields(8, [0]) + fields(80, "XX") + fields(8, ["01.01.07", start, 256 * (count + 1)])
        header += fields(44, [""]) + fields(8, [declared or records, 1]) + fields(4, [count])
        header += fields(16, labels) + fields(80, [""] * count) + fields(8, [*units, *lows, *highs])
        header += fields(8, [-2048] * count + [2047] * count) + fields(80, [""] * count)
        header += fields(8, rates) + fields(32, [""] * count)
        body = np.hstack([np.round(each).astype("<i2").reshape(records, -1) for each in samples])
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(header + body.tobytes())

    return write


@pytest.fixture(scope="session")
def broken_rules():
    """The message of each rule of the contract that a detector breaks, on a signal or else on the example."""
    from cpdbench.plugins.contract import RULES, example_signal

    def check(detector, signal=None):
        broken = {}
        for name, rule in RULES.items():
            try:
                rule(detector, signal or example_signal(detector))
            except ValueError as error:
                broken[name] = str(error)
        return broken

    return check


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser tests need the package playwright")
    program = os.environ.get("CPDBENCH_BROWSER") or shutil.which("chromium")
    if not program:
        pytest.skip("there is no chromium on the PATH; install it, or name a browser in CPDBENCH_BROWSER")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
