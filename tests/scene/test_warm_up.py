import inspect
from decimal import DecimalTuple
from importlib import import_module

import numpy as np
from numba import typeof

from pcroof.scene import warm_up
from pcroof.surface import moments


def test_the_list_is_that_of_todays_kernels():
    """If not, run benchmarks/first_run.py --record."""
    assert len(warm_up.listed()) > 20
    for line in warm_up.listed():
        module, name, *words = line.split()
        assert len(inspect.signature(getattr(import_module(module), name).py_func).parameters) == len(
            words
        ), line


def test_a_line_compiles_the_kernel_for_the_types_that_it_was_made_from(monkeypatch):
    signature, asked = (
        tuple(
            map(
                typeof, (np.zeros((2, 3)), np.zeros(4, bool)[::2], 1, True, (1.0, 2), DecimalTuple(1, 2.0, 3))
            )
        ),
        [],
    )
    monkeypatch.setattr(moments.distance, "prepare", asked.append)
    assert warm_up.prepare(warm_up.line_for(moments.distance, signature))
    assert asked == [signature]


def test_a_stale_line_does_no_harm():
    assert not warm_up.prepare("pcroof.surface.moments gone float64")
    assert not warm_up.prepare("pcroof.surface.moments distance float64")
