"""Settings declared as dataclass fields, from which flags, job file keys and Python keywords are generated."""

import dataclasses
import difflib
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pcroof.core.errors import SettingError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declared:
    """The help text of a setting, and how the command line takes it.

    shown: the placeholder for its value in the help, such as FILE. A switch has none.
    kind: float, int, str or Path, or a function that parses the value from text.
    group: the group of settings that it belongs to. A command takes settings by group or by name.
    flag: the flag's name. By default it is the field's name, with dashes.
    repeatable: whether the flag may be given several times, which equals separating values by commas.
    """

    help: str
    shown: str | None = None
    kind: Callable[[str], Any] = str
    group: str = "model"
    flag: str | None = None
    repeatable: bool = False


def setting(default: Value, *declared: Any, **more: Any) -> Value:
    """Return a dataclass field with this default. The other arguments are those of `Declared`."""
    return dataclasses.field(default=default, metadata={"declared": Declared(*declared, **more)})


def declarations(holder: type) -> dict[str, Declared]:
    """Return the settings that a dataclass declares, by name."""
    return {field.name: field.metadata["declared"] for field in dataclasses.fields(holder) if field.metadata}


def show_keywords(function: Callable[..., Any], holder: type) -> None:
    """Add a dataclass's fields to the signature and docstring of a function that takes them as `**keywords`."""
    own = inspect.signature(function)
    named = [one for one in own.parameters.values() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    keywords = inspect.signature(holder).parameters.values()
    function.__signature__ = own.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    lines = (
        textwrap.fill(f"{name}: {declared.help}", 105, subsequent_indent="    ")
        for name, declared in declarations(holder).items()
    )
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), *lines])


def nearest(name: str, known: Iterable[str]) -> str:
    """Return the known name that is most similar to a mistyped one."""
    return difflib.get_close_matches(name, list(known), 1, 0)[0]


def words(text: str) -> tuple[str, ...]:
    """Split text at its commas, and strip each piece."""
    return tuple(word.strip() for word in text.split(","))


def numbers(text: str) -> tuple[float, ...]:
    """Parse comma-separated numbers."""
    try:
        return tuple(map(float, words(text)))
    except ValueError:
        raise SettingError(f"takes numbers, not {text!r}") from None


def dimensions(text: str) -> tuple[float, ...]:
    """Parse numbers that are separated by an x or by commas, such as 1.13x1.72."""
    try:
        return tuple(map(float, re.split("[xX×,]", text)))
    except ValueError:
        raise SettingError(f"takes a size such as 1.13x1.72, not {text!r}") from None


def whole_numbers(text: str) -> tuple[int, ...]:
    """Parse comma-separated whole numbers."""
    if not all(word.isdecimal() for word in words(text)):
        raise SettingError(f"takes whole numbers such as 6,67, not {text!r}")
    return tuple(map(int, words(text)))


def named_numbers(text: str) -> dict[str, float]:
    """Parse comma-separated pairs of the form NAME=NUMBER."""
    try:
        return {
            name.strip(): float(value) for name, _, value in (word.partition("=") for word in words(text))
        }
    except ValueError:
        raise SettingError(f"takes numbers as NAME=VALUE, not {text!r}") from None
