"""URLs as inputs. A query string or a password may be a key, so neither is part of a URL's printed form."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from pcroof.core.errors import InputError

SCHEMES = ("http", "https")


@dataclass(frozen=True, repr=False)
class Url:
    """An http or https URL. `secret` is all of it, and goes to the server and nowhere else."""

    secret: str

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.secret)
            _ = parts.port
        except ValueError:
            raise InputError(f"{self}: this is no valid URL") from None
        if parts.scheme not in SCHEMES:
            raise InputError(f"{self}: only http and https URLs can be read")
        if not parts.hostname or "\\" in parts.netloc:
            raise InputError(f"{self}: this is no valid URL")

    def __repr__(self) -> str:
        return without_secrets(self.secret)

    @property
    def name(self) -> str:
        """The last part of the path, as a file name."""
        return re.split(r"[/\\]", unquote(str(self)).rstrip("/"))[-1]

    @property
    def server(self) -> str:
        """The scheme, host and port, which together are the URL's origin."""
        parts = urlsplit(str(self))
        return f"{parts.scheme}://{parts.netloc.lower()}".removesuffix(
            ":443" if parts.scheme == "https" else ":80"
        )

    def joined(self, href: str) -> "Url":
        """Resolve a link in the document at this URL. On the same server it inherits the query, if it has none."""
        url, query = Url(urljoin(self.secret, href).partition("#")[0]), urlsplit(self.secret).query
        inherits = query and url.server == self.server and "?" not in url.secret
        return Url(f"{url.secret}?{query}") if inherits else url


Source = Path | Url


def is_url(text: str | os.PathLike[str]) -> bool:
    """Whether text starts as a URL does. That holds too after `pathlib` has merged the slashes of an http URL."""
    return bool(re.match(r"(?i)[a-z][a-z0-9+.-]+://|https?:[/\\]", os.fspath(text)))


def without_secrets(text: str | os.PathLike[str]) -> str:
    """Return a URL without its user name, password, query and fragment, for a message."""
    return re.sub(r"^([^/\\]*:[/\\]+)[^/]*@", r"\1", re.split("[?#]", os.fspath(text))[0])


def source_of(given: str | os.PathLike[str]) -> Source:
    """Return an input that the user gave as a Url, if it is text that starts like one, and otherwise as a Path."""
    return Url(given.strip()) if isinstance(given, str) and is_url(given) else Path(given)
