"""The default memory budget, under control groups laid out in a scratch folder."""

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
