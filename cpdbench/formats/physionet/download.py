"""One file over HTTP, with a timeout, retries and a checksum. A broken transfer goes on where it stopped.

Pooch would retry a 404 like a 503, and retries only files whose checksum is known beforehand.
"""

import hashlib
import io
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cpdbench.core.errors import notify

if TYPE_CHECKING:
    import requests

TIMEOUT = (10.0, 30.0)  # seconds to connect, and between bytes
PAUSES = (0.5, 1.0, 2.0)  # before each retry; a try that gets further than any before starts them anew
LONGEST_WAIT = 600  # seconds that a server may ask for

OnBytes = Callable[[int, int | None], None]  # bytes so far, and in all where that is known
Target = io.BytesIO | io.BufferedRandom


class DownloadError(Exception):
    def __init__(self, reason: str, lasting: bool = False, status: int = 0, wait: float = 0) -> None:
        super().__init__(reason)
        self.lasting, self.status, self.wait = lasting, status, wait


def download(url: str, path: Path, sha256: str | None, on_bytes: OnBytes) -> None:
    """Fetch `url` to `path`. What has arrived stays in a hidden file, from which a later command goes on."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.part")
    with _locked(part) as file:
        try:
            if not path.is_file():  # else another command has just fetched it
                _with_retries(url, file, sha256, on_bytes)
                file.flush()
                if os.name != "posix":  # Windows cannot move an open file
                    file.close()
                part.replace(path)
                return
        except BaseException:
            if not file.closed and not file.seek(0, os.SEEK_END):
                with suppress(OSError):
                    part.unlink()
            raise
        part.unlink(missing_ok=True)


def download_bytes(url: str) -> bytes:
    buffer = io.BytesIO()
    _with_retries(url, buffer, sha256=None, on_bytes=lambda done, total: None)
    return buffer.getvalue()


def download_range(url: str, start: int, stop: int, on_bytes: OnBytes) -> bytes:
    """Fetch the bytes from `start` up to but not including `stop`. No checksum can vouch for them."""
    buffer = io.BytesIO()
    _with_retries(url, buffer, sha256=None, on_bytes=on_bytes, span=range(start, stop))
    return buffer.getvalue()


@contextmanager
def _locked(part: Path) -> Iterator[io.BufferedRandom]:
    """Open for appending, once no other command is."""
    while True:
        with part.open("a+b") as file:
            with suppress(ImportError, OSError):  # not every system has locks; the checksum still guards
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            try:
                still_there = os.path.samestat(os.fstat(file.fileno()), part.stat())
            except FileNotFoundError:  # the other command finished while this one waited
                still_there = False
            if still_there:
                yield file
                return


def _with_retries(
    url: str, file: Target, sha256: str | None, on_bytes: OnBytes, span: range | None = None
) -> None:
    failures, furthest = 0, file.seek(0, os.SEEK_END)
    while True:
        try:
            if sha256 is None:  # nothing could tell whether the pieces belong together
                _empty(file)
            _transfer(url, file, on_bytes, span)
            file.seek(0)
            if sha256 is not None and hashlib.file_digest(file, "sha256").hexdigest() != sha256:
                _empty(file)
                raise DownloadError("the checksum does not match SHA256SUMS.txt")
            return
        except DownloadError as error:
            if file.seek(0, os.SEEK_END) > furthest:
                failures, furthest = 0, file.tell()
            if error.lasting or failures == len(PAUSES):
                raise
            if error.wait > 5:
                notify(f"the server asks to wait {error.wait:.0f} s")
            time.sleep(max(PAUSES[failures], error.wait))
            failures += 1


def _empty(file: Target) -> None:
    file.seek(0)
    file.truncate()


def _transfer(url: str, file: Target, on_bytes: OnBytes, span: range | None) -> None:
    """Append what the file lacks, or else only the bytes of `span`."""
    import requests  # late, since most runs download nothing
    import urllib3

    have = file.seek(0, os.SEEK_END)
    headers = {"Accept-Encoding": "identity"}  # a range counts the bytes as they are sent
    if span:
        headers["Range"] = f"bytes={span.start}-{span.stop - 1}"
    elif have:
        headers["Range"] = f"bytes={have}-"
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT, headers=headers) as response:
            if have and response.status_code == 416:  # there is no more; the checksum says if all is well
                return
            start = _first_byte(response)
            if start > (span.start if span else have):
                _empty(file)
                raise DownloadError("the server sent another range than was asked for")
            if span:
                _keep_span(response, start, span, file, on_bytes)
                return
            file.truncate(start)
            file.seek(start)
            size = response.headers.get("Content-Length", "")
            # Unlike `iter_content`, this hands over what came just before a break.
            while chunk := response.raw.read1(1 << 16, decode_content=True):
                file.write(chunk)
                on_bytes(file.tell(), start + int(size) if size.isdecimal() else None)
            if size.isdecimal() and response.raw.tell() < int(size):
                raise DownloadError("the transfer was cut off")
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise DownloadError("the server did not answer in time") from None
    except urllib3.exceptions.HTTPError:
        raise DownloadError("the transfer was cut off") from None
    except requests.exceptions.SSLError:
        raise DownloadError("the TLS connection failed; is the certificate trusted?") from None
    except requests.ConnectionError:
        raise DownloadError("no connection") from None
    except requests.RequestException as error:
        raise DownloadError(str(error), lasting=True) from None


def _keep_span(response: "requests.Response", at: int, span: range, file: Target, on_bytes: OnBytes) -> None:
    """Write the `span` of an answer that begins at the byte `at`. Of a whole file, only the start is read."""
    first = at
    while at < span.stop:
        chunk = response.raw.read1(min(1 << 16, span.stop - at), decode_content=True)
        if not chunk:
            raise DownloadError("the transfer was cut off, or the file is shorter than it should be")
        file.write(chunk[max(span.start - at, 0) : span.stop - at])
        at += len(chunk)
        on_bytes(at - first, span.stop - first)


def _first_byte(response: "requests.Response") -> int:
    """Give the position at which the answer begins, since a server may ignore a range and send all."""
    import urllib3

    status = response.status_code
    if status == 200:
        return 0
    sent = re.match(r"bytes (\d{1,18})-", response.headers.get("Content-Range", ""))
    if status == 206 and sent:
        return int(sent[1])
    wait = 0.0
    with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):  # seconds, or a date
        wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    if wait > LONGEST_WAIT:
        reason = f"HTTP {status}: the server asks to try again in {wait:.0f} s"
        raise DownloadError(reason, lasting=True, status=status)
    lasting = status < 500 and status not in (408, 429)
    raise DownloadError(f"HTTP {status}", lasting, status, wait)
