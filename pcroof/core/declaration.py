"""Declaring a setting once, as a dataclass field from which its flag, its key in a job file and its keyword follow."""

import dataclasses
import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pcroof.core.errors import SettingError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declared:
    """A setting's `help`, and how the command line gives it.

    shown: what stands for its value in the help; a switch has none.
    kind: float, int, str or Path, or a function that makes the value from text.
    group: commands ask for settings by group or by name. flag: by default the name, with dashes.
    repeatable: the flag may be given several times, which is the same as parting its values by commas.
    """

    help: str
    shown: str | None = None
    kind: Callable[[str], Any] = str
    group: str = "model"
    flag: str | None = None
    repeatable: bool = False


def setting(default: Value, *declared: Any, **more: Any) -> Value:
    """A field with this default. The other arguments are those of `Declared`."""
    return dataclasses.field(default=default, metadata={"declared": Declared(*declared, **more)})


def declarations(holder: type) -> dict[str, Declared]:
    """The settings that a dataclass declares, by name."""
    return {field.name: field.metadata["declared"] for field in dataclasses.fields(holder) if field.metadata}


def show_keywords(function: Callable[..., Any], holder: type) -> None:
    """Put a dataclass's fields in the signature and the docstring of a function that takes them as `**`."""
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
    """The known name that is most like a mistyped one."""
    return difflib.get_close_matches(name, list(known), 1, 0)[0]


def words(text: str) -> tuple[str, ...]:
    """What commas part."""
    return tuple(word.strip() for word in text.split(","))


def numbers(text: str) -> tuple[float, ...]:
    """Numbers parted by commas."""
    try:
        return tuple(map(float, words(text)))
    except ValueError:
        raise SettingError(f"takes numbers, not {text!r}") from None


def whole_numbers(text: str) -> tuple[int, ...]:
    """Whole numbers parted by commas."""
    if not all(word.isdecimal() for word in words(text)):
        raise SettingError(f"takes whole numbers such as 6,67, not {text!r}")
    return tuple(map(int, words(text)))


def named_numbers(text: str) -> dict[str, float]:
    """NAME=NUMBER, parted by commas."""
    try:
        return {
            name.strip(): float(value) for name, _, value in (word.partition("=") for word in words(text))
        }
    except ValueError:
        raise SettingError(f"takes numbers as NAME=VALUE, not {text!r}") from None
