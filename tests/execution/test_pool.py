import multiprocessing
import os
import signal
import sys

import pytest

from pcroof.execution.pool import Pool


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal mask")
def test_ctrl_c_does_not_reach_a_worker_that_is_still_starting(capfd):
    pool, others = Pool(1, lambda: None), set(multiprocessing.active_children())
    try:
        future = pool.submit("a", os.getpid)
        (worker,) = set(multiprocessing.active_children()) - others
        os.kill(worker.pid, signal.SIGINT)
        assert future.result(60) == worker.pid
    finally:
        pool.stop()
    assert "Traceback" not in capfd.readouterr().err
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
