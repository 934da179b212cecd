"""Random access to a file on disk or on a server, behind one interface. Fetched bytes are cached on disk."""

import hashlib
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.url import Url
from pcroof.readers.heads import file_head
from pcroof.readers.remote.client import Client, RangesIgnored, Version, size_text, too_much

CONNECTIONS = 8  # requests under way at once, as an octree's nodes are small and latency would rule

Item = TypeVar("Item")
Result = TypeVar("Result")


class LocalFile:
    """A file on disk. `head` is its first bytes, and `identity` changes when the file does."""

    def __init__(self, source: Path) -> None:
        self.source, self.head = source, file_head(source)
        self.size = (status := source.stat()).st_size
        self.identity = digest(source.resolve(), self.size, status.st_mtime_ns)

    def read(self, offset: int, count: int) -> bytes:
        """Return up to `count` bytes from `offset`."""
        with self.source.open("rb") as stream:
            stream.seek(offset)
            return stream.read(count)

    def path(self) -> Path:
        """Return where all of the file can be read."""
        return self.source

    def beside(self, name: str) -> Path:
        """Return where to read the file that has this path relative to this one's folder."""
        file_head(path := self.source.parent / name)
        return path

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Map `work`, which reads from this file or beside it, over the items."""
        return map(work, items)


class RemoteFile:
    """A file on a server, with the interface of `LocalFile`. What is fetched is kept in the folder `cache`."""

    def __init__(self, source: Url, client: Client, cache: Path) -> None:
        self.source, self._client, self._cache, self._lock = source, client, cache, threading.Lock()
        self.head, self._version, self._ranges = client.probe(source)
        if not self.head:
            raise InputError(f"{source}: the file is empty")
        self.identity = digest(source, self._version, self.head)

    @cached_property
    def size(self) -> int:
        """The number of bytes. If the server does not say, the file is fetched to count them."""
        return self.path().stat().st_size if self._version.size is None else self._version.size

    def read(self, offset: int, count: int) -> bytes:
        """Return up to `count` bytes from `offset`. A server that ignores ranges gives the whole file, once."""
        span = range(offset, min(offset + count, self.size))
        if not span or span.stop <= len(self.head):
            return self.head[span.start : span.stop]
        if self._ranges:
            try:
                return self._fetched(self.source, self._version, span).read_bytes()
            except RangesIgnored:
                self._ranges = False
        cause = f"{self.source}: the server ignores requests for byte ranges"
        if self.size > self._client.limit:
            raise too_much(f"{cause}, so", size_text(self.size), self._client.limit)
        if not self._cached(self.source, None).exists():
            warnings.warn(f"{cause}, so all {size_text(self.size)} are fetched", PcroofWarning, 2)
        return LocalFile(self.path()).read(offset, count)

    def path(self) -> Path:
        """Fetch all of the file, and return its copy."""
        with self._lock:
            return self._fetched(self.source, self._version, None)

    def beside(self, name: str) -> Path:
        """Fetch the file that has this path relative to this one's folder, and return its copy."""
        return self._fetched(self.source.joined(name), None, None)

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Map `work` over the items in order, on several threads. Ctrl-C does not wait for these."""
        from multiprocessing.pool import ThreadPool

        with ThreadPool(max(min(CONNECTIONS, len(items)), 1)) as pool:
            yield from pool.imap(work, items)

    def _cached(self, url: Url, span: range | None) -> Path:
        return self._cache / digest(self.identity, url, span)

    def _fetched(self, url: Url, version: Version | None, span: range | None) -> Path:
        if not (target := self._cached(url, span)).exists():
            self._cache.mkdir(exist_ok=True)
            self._client.download(url, target, version, span)
        return target


File = LocalFile | RemoteFile


class Stream:
    """As much of a binary stream over a `File` as a parser of headers needs."""

    def __init__(self, file: File) -> None:
        self._file, self._offset = file, 0

    def seek(self, offset: int) -> None:
        self._offset = offset

    def read(self, count: int) -> bytes:
        data = self._file.read(self._offset, count)
        self._offset += len(data)
        return data


def digest(*parts: Any) -> str:
    """Return a hash of these values that can serve as a file name."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
