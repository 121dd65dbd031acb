import os
import socket
from pathlib import Path

import pytest

# Read before any fixture hides it: only tests that ask for `real_data` get to see the records.
DATA = os.environ.get("CPDBENCH_DATA")


@pytest.fixture(scope="session", autouse=True)
def no_network():
    """Point downloads at a loopback port that is held but not listening, so none can leave the machine."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("CPDBENCH_PHYSIONET_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.delenv("CPDBENCH_DATA", raising=False)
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
