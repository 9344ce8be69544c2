"""The memory that a process may use is the least that its control group and those above leave."""

import pytest

from fleetsim.environment.memory import _group_limits

GB = 10**9
VERSIONS = {
    1: (
        "5:cpu,io:/other\n4:memory:{}\n0::/\n",
        "memory",
        "memory.limit_in_bytes",
        "total_rss",
    ),
    2: ("0::{}\n", "", "memory.max", "anon"),
}


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("own", "groups", "free"),
    [
        ("/jobs/7/step", {"jobs": (64, 10), "jobs/7": (8, 3), "jobs/7/step": (None, 1)}, 5),
        ("/jobs/7", {"jobs": (64, 62), "jobs/7": (8, 3), "jobs/8": (1, 0)}, 2),
        ("/hidden/from:it", {"": (4, 1)}, 3),
    ],
)
def test_the_tightest_limit_holds(tmp_path, version, own, groups, free):
    membership, controller, limit_file, row = VERSIONS[version]
    (tmp_path / "membership").write_text(membership.format(own))
    for group, (most, used) in groups.items():
        (folder := tmp_path / controller / group).mkdir(parents=True, exist_ok=True)
        endless = "max" if version == 2 else 2**63 - 4096
        (folder / limit_file).write_text(f"{most * GB if most else endless}\n")
        (folder / "memory.stat").write_text(f"file {9 * GB}\n{row} {used * GB}\n")
    assert min(_group_limits(tmp_path / "membership", tmp_path))[0] == free * GB
