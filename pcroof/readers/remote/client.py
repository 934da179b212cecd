"""HTTP downloads through requests, with time-outs, retries with exponential back-off, and resumption.

The library's own exceptions quote the query string, so they are never shown, nor chained to ours.
"""

import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import responses
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from pcroof.core.errors import InputError
from pcroof.core.optional import load_requests
from pcroof.core.url import Url
from pcroof.core.version import VERSION

TIMEOUT = 20.0  # s of silence after which a request is given up
PAUSES = (0.25, 0.5, 1.0, 2.0, 4.0)  # s before each further attempt
PATIENCE = 45.0  # s without progress after which no further attempt is made
PASSING = (408, 429, 500, 502, 503, 504)  # statuses that may not come again
HEAD = 16_384  # bytes in the first request for a file, which usually hold its header and CRS
BLOCK = 65_536  # bytes written at a time

Result = TypeVar("Result")


class RangesIgnored(Exception):
    """The server answered a request for a part of a file with all of it."""


class _Stumble(Exception):
    """A failure that is worth another attempt, after at least `pause` seconds."""

    def __init__(self, cause: str, pause: float = 0.0) -> None:
        super().__init__(cause)
        self.pause = pause


@dataclass(frozen=True)
class Version:
    """What a server says of a file, by which a change to it shows. Anything that it does not say is None."""

    size: int | None
    etag: str | None
    modified: str | None

    def differs_from(self, other: "Version") -> bool:
        """Whether both give a value for something, and not the same one."""
        pairs = zip(vars(self).values(), vars(other).values())
        return any(None not in pair and pair[0] != pair[1] for pair in pairs)


class Client:
    """A pool of connections, for several threads, that fetches at most `limit` bytes. Use it as a context manager.

    `on_bytes` is called with the number of bytes received so far.
    """

    def __init__(self, limit: float) -> None:
        self.limit, self.received = limit, 0
        self.on_bytes: Callable[[int], None] = lambda _: None
        self._session: Any = None
        self._lock, self._closed = threading.Lock(), False

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True  # threads that are still at work stop at their next block
        if self._session is not None:
            self._session.close()

    def probe(self, url: Url) -> tuple[bytes, Version, bool]:
        """Return a file's first HEAD bytes, its version, and whether the server honours ranges."""

        def attempt() -> tuple[bytes, Version, bool]:
            with self._get(url, f"0-{HEAD - 1}") as response:
                head, version = b"", _version(response)
                for block in response.iter_content(HEAD):
                    if len(head := head + block) >= HEAD:
                        break
                return head[:HEAD], version, response.status_code == 206

        return self._retried(url, attempt, lambda: 0)

    def download(self, url: Url, target: Path, version: Version | None, span: range | None = None) -> None:
        """Save a file, or the bytes of it in `span`. What an earlier attempt left beside `target` is continued."""
        part = target.with_name(target.name + ".part")
        with part.open("ab") as stream:
            self._retried(url, lambda: self._continue(url, stream, version, span), stream.tell)
        part.replace(target)

    def _continue(self, url: Url, stream: BinaryIO, version: Version | None, span: range | None) -> None:
        """Append the missing bytes to `stream`. A server may send fewer than were asked for."""
        size = len(span) if span is not None else None if version is None else version.size
        while stream.tell() != size:
            first = stream.tell() + (0 if span is None else span.start)
            wanted = f"{first}-{span[-1]}" if span is not None else f"{first}-" if first and size else None
            with self._get(url, wanted) as response:
                own, before = _version(response), stream.tell()
                if version is not None and own.differs_from(version):
                    raise InputError(f"{url}: the file changed on the server while it was read; run again")
                if response.status_code != 206:
                    if span is not None:
                        raise RangesIgnored
                    stream.truncate(stream.seek(0))
                    size = own.size
                elif not response.headers.get("Content-Range", "").startswith(f"bytes {first}-"):
                    raise _Stumble("the server sent another range of bytes than was asked for")
                for block in response.iter_content(BLOCK):
                    stream.write(block if size is None else block[: size - stream.tell()])
                    self._count(url, len(block))
            if size is None:
                return
            if stream.tell() < size and (response.status_code != 206 or stream.tell() == before):
                raise _Stumble("the answer was cut short")

    def _count(self, url: Url, count: int) -> None:
        with self._lock:
            self.received += count
            if self._closed or self.received > self.limit:
                raise too_much(url, "more", self.limit)
            self.on_bytes(self.received)

    def _get(self, url: Url, byte_range: str | None) -> Any:
        with self._lock:
            self._session = self._session or load_requests().Session()
        headers = {"User-Agent": f"pcroof/{VERSION}", "Accept-Encoding": "identity"}
        headers |= {"Range": f"bytes={byte_range}"} if byte_range else {}
        response = self._session.get(url.secret, headers=headers, stream=True, timeout=TIMEOUT)
        if (status := response.status_code) in (200, 206):
            return response
        response.close()
        cause = f"the server answered {status} {responses.get(status, '')}".strip()
        if status in PASSING:
            pause = response.headers.get("Retry-After", "")
            raise _Stumble(cause, min(float(pause), PATIENCE) if pause.isdecimal() else 0.0)
        hints = dict.fromkeys((401, 403), "; the URL may need a key, or its key may have expired")
        raise InputError(f"{url}: {cause}{(hints | {416: '; the file is empty or cut off'}).get(status, '')}")

    def _retried(self, url: Url, attempt: Callable[[], Result], progress: Callable[[], int]) -> Result:
        """Call `attempt` until it succeeds. The count of failures starts again whenever `progress` has risen."""
        errors, best, failures, since = load_requests().exceptions, progress(), 0, time.monotonic()
        pause: float | None
        while True:
            try:
                return attempt()
            except InputError:
                raise
            except _Stumble as error:
                cause, pause = str(error), error.pause
            except (errors.RequestException, ValueError) as error:  # a malformed redirect is a ValueError
                cause, passing = _cause(error, errors)
                pause = 0.0 if passing else None
            if progress() > best:
                best, failures, since = progress(), 0, time.monotonic()
            if pause is None:
                raise InputError(f"{url}: {cause}")
            if failures == len(PAUSES) or time.monotonic() - since > PATIENCE or self._closed:
                # A run keeps its saved work after an error whose cause is an OSError.
                raise InputError(f"{url}: {cause}, in {failures + 1} attempts") from ConnectionError(cause)
            time.sleep(max(pause, PAUSES[failures]))
            failures += 1


def size_text(count: float) -> str:
    """Format a number of bytes as megabytes or gigabytes."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def too_much(name: object, amount: str, limit: float) -> InputError:
    """Return the error for a download that is over the limit."""
    return InputError(
        f"{name}: there is {amount} to fetch, and the limit is {limit / 1e9:g} GB; "
        "take less with --at or --box, or raise --fetch-limit"
    )


def _version(response: Any) -> Version:
    headers = response.headers
    stated = headers.get("Content-Length", "")
    if response.status_code == 206:
        stated = headers.get("Content-Range", "").rpartition("/")[2]
    plain = headers.get("Content-Encoding", "identity") == "identity"  # else the size is that of other bytes
    etag = headers.get("ETag", "").removeprefix("W/") or None
    return Version(int(stated) if plain and stated.isdecimal() else None, etag, headers.get("Last-Modified"))


def _cause(error: Exception, errors: Any) -> tuple[str, bool]:
    """Describe a failed request in words that hold nothing of its URL, and say whether the failure may pass."""
    text = str(error)
    if isinstance(error, errors.SSLError) and "CERTIFICATE_VERIFY_FAILED" in text:
        return "the server's certificate is not trusted; REQUESTS_CA_BUNDLE can name others to trust", False
    if isinstance(error, errors.SSLError):
        return "no secure connection could be made", True
    if isinstance(error, errors.ProxyError):
        return "the proxy cannot be reached, or refuses", True
    if isinstance(error, errors.Timeout) or "timed out" in text:
        return f"timed out: the server sent nothing for {TIMEOUT:g} s", True
    if isinstance(error, errors.ChunkedEncodingError | errors.ContentDecodingError):
        return "the answer was cut short or garbled", True
    if isinstance(error, errors.ConnectionError):
        if re.search("NameResolution|getaddrinfo|not known", text):
            return "the host's name cannot be resolved", True
        return "the connection was " + ("refused" if "refused" in text else "broken off"), True
    if isinstance(error, errors.TooManyRedirects):
        return "the server redirects without end", False
    return "it is no valid http or https URL, or redirects to one that is not", False
