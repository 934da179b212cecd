"""Generates command-line flags from the settings declared in `scene/keywords.py`."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from pcroof.cli.config import config_parameter
from pcroof.core.declaration import Declared, declarations
from pcroof.core.errors import SettingError
from pcroof.scene.keywords import Keywords, Writing

Chosen = dict[str, Any]  # the settings that the user gave, by their keywords
Command = Callable[..., None]
PLAIN = (float, int, str, Path)


class SpacedNumbers(TyperCommand):
    """A command whose `--box` and `--at` also accept numbers separated by spaces, as GDAL and web maps give them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = list(args)
        for place, word in enumerate(args):
            count = {"--box": 4, "--at": 2}.get(word, 0)
            own = [number.removesuffix(",") for number in args[place + 1 : place + 1 + count]]
            if own and len(own) == count and all(re.fullmatch(r"[-+\d.eE]+", number) for number in own):
                args[place + 1 : place + 1 + count] = [",".join(own)]
        return super().parse_args(ctx, args)


def with_settings(*wanted: str) -> Callable[[Command], Command]:
    """Decorate a command with `--config` and a flag for each setting whose name or group is in `wanted`.

    The settings that the user gave reach the command as a dictionary, in its argument `chosen`.
    """
    every = declarations(Keywords) | declarations(Writing)
    own = {name: one for name, one in every.items() if {name, one.group} & set(wanted)}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(config: Path | None = None, **arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in own}
            chosen = {
                name: _value(name, own[name], value)
                for name, value in given.items()
                if value is not None and value is not False and value != []
            }
            command(chosen=chosen, **arguments)

        parameters = []
        for one in inspect.signature(command).parameters.values():
            flags = [_parameter(*item) for item in own.items()] if one.name == "chosen" else [one]
            parameters += [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]
        parameters.insert(1, config_parameter(tuple(parameters)))
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in parameters}
        return run

    return decorate


def _flag(name: str, declared: Declared) -> str:
    return declared.flag or f"--{name.replace('_', '-')}"


def _parameter(name: str, declared: Declared) -> inspect.Parameter:
    kind: Any = declared.kind if declared.kind in PLAIN else str
    kind = bool if declared.shown is None else (list[str] if declared.repeatable else kind) | None
    text = declared.help + " Repeatable." * declared.repeatable
    option = Option(_flag(name, declared), metavar=declared.shown, help=text)
    default = False if kind is bool else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _value(name: str, declared: Declared, given: Any) -> Any:
    if declared.shown is None:
        return not _flag(name, declared).startswith("--no-")
    try:
        return declared.kind(",".join(given) if declared.repeatable else given)
    except SettingError as error:
        raise SettingError(f"{_flag(name, declared)} {error}") from None
