import os

import pytest

from pcroof.execution import machine


@pytest.fixture
def big_machine(tmp_path, monkeypatch):
    """128 cores, endless memory, and control groups in the folder returned."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(os, "sysconf_names", {}, raising=False)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(machine.sys, "platform", "linux")
    return tmp_path


@pytest.mark.parametrize(
    ("memberships", "files", "workers"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 128),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/jobs/mine", {"jobs/cpu.max": "400000 100000", "jobs/mine/cpu.max": "max 100000"}, 4),
        ("0::/", {"memory.max": str(4 * 2**30)}, 6),
        ("0::/", {"memory.max": str(2**28)}, 1),
        ("3:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 128),
        ("4:memory:/docker/a", {"memory/memory.limit_in_bytes": str(2 * 2**30)}, 2),
    ],
)
def test_a_containers_limits_bound_the_workers(big_machine, memberships, files, workers):
    for name, text in (files | {"memberships": memberships}).items():
        (big_machine / name).parent.mkdir(parents=True, exist_ok=True)
        (big_machine / name).write_text(text + "\n")
    assert machine.usable_cores() == workers


def test_windows_gets_no_more_than_it_can_wait_for(big_machine, monkeypatch):
    monkeypatch.setattr(machine.sys, "platform", "win32")
    assert (machine.usable_cores(), machine.most_processes(100)) == (61, 61)
