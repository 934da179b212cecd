"""Compiling the kernels of the main job on several cores at once, and before workers would each do so.

`kernels.txt` lists them with their argument types, in the order of first use; `benchmarks/first_run.py --record`
writes it. Helpers work from its end while the run itself meets them from the start. A kernel that is missing
from the list, or has changed, is simply compiled when it is called.
"""

import contextlib
import gc
import multiprocessing
import signal
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, cast

LIST = Path(__file__).with_name("kernels.txt")
MOST_PROCESSES = 4  # each takes two seconds and 200 MiB to start, and the largest kernels bound the rest


def warm_up() -> None:
    """Compile the listed kernels that are not in the cache."""
    for line in listed():
        prepare(line)


@contextlib.contextmanager
def compiling_ahead(processes: int) -> Iterator[None]:
    """Within this, up to `processes` − 1 helpers compile the listed kernels from the last to the first."""
    count, context = min(processes, MOST_PROCESSES) - 1, multiprocessing.get_context("spawn")
    helpers = [context.Process(target=_help, args=(k, count), daemon=True) for k in range(count)]
    try:
        with contextlib.suppress(OSError):  # the run can do without them
            for helper in helpers:
                helper.start()
        yield
    finally:
        for helper in helpers:
            if helper.is_alive():
                helper.terminate()
                helper.join()


def listed() -> list[str]:
    """Each line has a kernel's module, its name, and a word for each argument, such as float64 or int64[2C]."""
    return LIST.read_text("ascii").splitlines()


def line_for(kernel: Any, signature: tuple[Any, ...]) -> str:
    """The line for a kernel and numba's types of its arguments: numbers, arrays, or flat tuples of those."""
    return " ".join([kernel.__module__, kernel.__name__, *map(_word, signature)])


def prepare(line: str) -> bool:
    """Put a line's kernel in the cache. False if there is no such kernel, or it does not take these types."""
    from numba.core.errors import NumbaError

    module, name, *words = line.split()
    try:
        getattr(import_module(module), name).prepare(tuple(map(_kind, words)))
    except (ImportError, AttributeError, IndexError, TypeError, NumbaError):
        return False
    return True


def _word(kind: Any) -> str:
    if hasattr(kind, "types"):
        named = getattr(kind, "instance_class", None)
        home = f"{named.__module__}:{named.__name__}" if named else ""
        return f"{home}({','.join(map(_word, kind.types))})"
    return f"{kind.dtype}[{kind.ndim}{kind.layout}]" if hasattr(kind, "layout") else str(kind)


def _kind(word: str) -> Any:
    from numba.core import types

    if word.endswith(")"):
        home, _, fields = word[:-1].partition("(")
        module, _, name = home.partition(":")
        named = getattr(import_module(module), name) if home else None
        return types.BaseTuple.from_types([_kind(field) for field in fields.split(",")], named)
    scalar, _, shape = word.partition("[")
    kind = types.boolean if scalar == "bool" else getattr(types, scalar)
    return types.Array(kind, int(shape[0]), cast(Any, shape[1])) if shape else kind


def _help(number: int, count: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process, which ends this one
    gc.set_threshold(50_000)  # the compiler makes objects by the million
    for line in listed()[::-1][number::count]:
        prepare(line)
