import os
import time
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

import alm
from alm.study.cores import usable_cores
from liabilities.errors import collect_warnings


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 8),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "1600000 100000"}, 8),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}, 1),
        ("4:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "200", "cpu/cpu.cfs_period_us": "100"}, 2),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_all_cores_are_those_that_the_process_may_use(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    texts = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize(("asked", "used", "warned"), [(0, 61, 0), (100, 61, 1), (61, 61, 0)])
def test_windows_has_61_workers_at_most(monkeypatch, asked, used, warned):
    monkeypatch.setattr("alm.study.workers.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("alm.study.workers.usable_cores", lambda: 128)
    monkeypatch.setattr("alm.study.pool.Pool", nullcontext)
    with collect_warnings() as warnings, alm.workers(asked) as count:
        assert count == used
    assert len(warnings) == warned


def test_an_interrupt_drops_the_tasks_that_workers_have_begun():
    endless = "import time\nfor _ in range(600): time.sleep(0.05)"
    futures = []

    def interrupted():
        with alm.workers(2) as pool:
            futures.extend(pool.submit(exec, endless, {}) for _ in range(6))
            while not futures[0].running():
                time.sleep(0.01)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert isinstance(futures[0].exception(), KeyboardInterrupt)
    assert all(each.cancelled() or each.exception() for each in futures)
