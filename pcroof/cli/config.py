"""Job files for `--config`: TOML whose keys are the long names of flags. Flags on the command line override them."""

import inspect
import os
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import BadParameter, Context, Option

from pcroof.cli.flags import PathOrUrl
from pcroof.core.declaration import nearest
from pcroof.core.errors import SettingError
from pcroof.core.url import is_url

WANTED = {bool: "true or false", int: "a whole number", float: "a number", Path: "a path in quotes"}


def config_parameter(parameters: Sequence[inspect.Parameter]) -> inspect.Parameter:
    """Build the `--config` option for a command that has these other parameters."""

    def load(context: Context, path: Path | None) -> None:
        if path is None:
            return
        annotations = {one.name: get_args(one.annotation)[0] for one in parameters}
        names = {
            max(one.opts, key=len).lstrip("-").replace("_", "-").lower(): str(one.name)
            for one in context.command.params
            if one.name in annotations
        }
        try:
            context.default_map = _defaults(path, names, annotations)
        except SettingError as error:
            raise BadParameter(f"{path}: {error}") from None

    text = "Take flags from this file, by their long names. The command line wins."
    option = Option("--config", metavar="FILE.toml", help=text, is_eager=True, callback=load)
    return inspect.Parameter(
        "config", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[Path | None, option]
    )


def _defaults(path: Path, names: dict[str, str], annotations: dict[str, Any]) -> dict[str, Any]:
    """Read a job file into a value for each parameter, in the form that the command line would give."""
    defaults = {}
    for key, value in _table(path).items():
        name = names.get(key.replace("_", "-"))
        if name is None:
            raise SettingError(f"this command has no setting {key!r}; the nearest is {nearest(key, names)!r}")
        if name in defaults:
            raise SettingError(f"{key} is set twice")
        defaults[name] = _converted(key, value, annotations[name], path.parent)
    return defaults


def _table(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise SettingError(f"cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise SettingError("TOML must be UTF-8; save it again as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SettingError(f"this is not valid TOML: {error}") from None


def _converted(key: str, value: Any, annotation: Any, folder: Path) -> Any:
    """Convert one TOML value to its flag's type.

    A list or table repeats a repeatable flag, and is joined with commas for a flag that takes text. Relative paths
    are resolved against `folder`, where the job file lies.
    """
    kind = get_args(annotation)[0] if type(None) in get_args(annotation) else annotation
    if isinstance(value, dict) and kind == list[str]:
        value = [f"{name}={own}" for name, own in value.items()]
    values = value if isinstance(value, list) else [value]
    if not values:
        raise SettingError(f"{key} is empty")
    if get_args(kind):
        return [_single(key, one, get_args(kind)[0], folder) for one in values]
    if kind is str:
        return ",".join(_single(key, one, kind, folder) for one in values)
    return _single(key, value, kind, folder)


def _single(key: str, value: Any, kind: type, folder: Path) -> Any:
    if kind is PathOrUrl:
        return value if isinstance(value, str) and is_url(value) else _single(key, value, Path, folder)
    allowed = {str: (str, int, float), float: (int, float), Path: (str,)}.get(kind, (kind,))
    if type(value) not in allowed or (kind is Path and "\0" in value):
        raise SettingError(f"{key} takes {WANTED.get(kind, 'text or numbers')}, not {value!r}")
    return _path(value, folder) if kind is Path else kind(value)


def _path(text: str, folder: Path) -> str:
    """Resolve a path as a shell would: a closing slash stays, and so does a tilde that names no user."""
    path = Path(text)
    with suppress(RuntimeError):
        path = path.expanduser()
    return str(folder / path) + os.sep * text.endswith(("/", os.sep))
