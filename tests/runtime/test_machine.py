"""The default memory budget, under control groups laid out in a scratch folder."""

import os

import pytest

import carefulsync as cs
from carefulsync.runtime import machine

from support import linux_only

pytestmark = linux_only
GIB = 1 << 30


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)

    def write(files):
        for name, content in ({"proc/meminfo": f"MemAvailable: {64 << 20} kB"} | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


def test_page_cache_in_a_slurm_step_is_free(lay_out):
    lay_out(
        {
            "proc/self/cgroup": "4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/",
            "memory/slurm/job_7/memory.limit_in_bytes": 4 * GIB,
            "memory/slurm/job_7/memory.usage_in_bytes": 4 * GIB,
            "memory/slurm/job_7/memory.stat": (
                f"inactive_file 0\ntotal_inactive_file {GIB}\ntotal_active_file {2 * GIB}"
            ),
        }
    )
    assert machine.default_memory() == 3 * GIB // 2


@pytest.mark.parametrize(("most", "high"), [("max", 2 * GIB), (8 * GIB, 2 * GIB), (2 * GIB, "max")])
def test_the_lower_of_version_2s_limits_counts(most, high, lay_out):
    lay_out(
        {
            "proc/self/cgroup": "0::/user/notebook",
            "user/memory.max": most,
            "user/memory.high": high,
            "user/memory.current": 2 * GIB,
            "user/memory.stat": f"inactive_file {GIB // 4}\nactive_file {3 * GIB // 4}",
        }
    )
    assert machine.default_memory() == GIB // 2


def test_certify_watches_its_solver_grow(tmp_path):
    # The formula is reckoned at 5 MiB, and the solver would need hours and gigabytes.
    pfa = cs.families.p_series(18)
    found = cs.shortest_csw(pfa)
    with pytest.raises(cs.LimitReached, match="the SAT solver"):
        cs.certify(pfa, found, tmp_path, max_memory=6 << 20)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("job", "cores", "mebibytes"),
    [
        ({"CPUS_PER_TASK": "3", "MEM_PER_NODE": "500"}, 3, 500),
        ({"CPUS_ON_NODE": "4", "MEM_PER_CPU": "100"}, 4, 400),
        ({"CPUS_ON_NODE": "8", "MEM_PER_NODE": "800", "STEP_TASKS_PER_NODE": "4(x2)"}, 2, 200),
        ({"CPUS_PER_TASK": "many", "MEM_PER_NODE": "0"}, 64, 64 << 10),
    ],
)
def test_the_share_of_an_unconfined_slurm_job(job, cores, mebibytes, lay_out, monkeypatch):
    lay_out({})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(os, "environ", {f"SLURM_{name}": value for name, value in job.items()})
    assert (machine.usable_cores(), machine.default_memory()) == (cores, mebibytes << 19)
