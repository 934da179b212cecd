import signal

import numba
import pytest
from numba.core import event

from pcroof.cli.first_run import announced_compilation
from pcroof.scene import warm_up


def test_compiling_is_announced_once(capsys):
    with announced_compilation():
        assert numba.njit(lambda x: x + 1)(1) + numba.njit(lambda x: x + 2)(1) == 5
    assert capsys.readouterr().err.count("Compiling") == 1


def test_ctrl_c_waits_for_the_kernel_at_hand():
    class Interrupter(event.Listener):
        def on_start(self, _):
            signal.raise_signal(signal.SIGINT)

        def on_end(self, _):
            pass

    double, before = numba.njit(lambda x: 2 * x), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with (
            pytest.raises(KeyboardInterrupt),
            announced_compilation(),
            event.install_listener("numba:compile", Interrupter()),
        ):
            double(1)
        assert len(double.signatures) == 1
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_the_warm_up_runs_once(tmp_path, monkeypatch):
    monkeypatch.setattr(warm_up, "cache_folder", lambda _: tmp_path)
    warm_up.warm_up()
    monkeypatch.setattr(warm_up, "classify", None)
    warm_up.warm_up()
    assert [path.name for path in tmp_path.iterdir()] == ["compiled"]
