import threading

import pytest

import pcroof
from pcroof.execution import cluster
from pcroof.execution.saved_results import save_result
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Workers

pytestmark = pytest.mark.slow


@pytest.fixture
def scheduler(monkeypatch):
    """One with no workers, in this process."""
    monkeypatch.setattr(cluster, "OUTAGE_LIMIT", 1.0)
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp://", dashboard_address=None, processes=False
    ) as own:
        yield own


def test_a_scheduler_with_no_workers_gets_a_plain_message(cli, hip_file, scheduler):
    said = cli("model", hip_file, "--scheduler", scheduler.scheduler_address, status=1).stderr
    assert f"{scheduler.scheduler_address}: the Dask scheduler has had no workers" in said


def test_a_scheduler_that_goes_away_is_reported_after_the_saved_work(here, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_LIMIT", 5.0)
    save_result(here, "saved", (7, []))
    with Workers(here, 1, scheduler.scheduler_address) as workers:
        results = workers.results([Task("saved", int, ()), Task("due", int, ())])
        assert next(results) == 7
        (closing := threading.Thread(target=scheduler.close)).start()
        with pytest.raises(pcroof.PcroofError, match="has gone away"):
            next(results)
    closing.join()
