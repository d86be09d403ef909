import resource

import pytest

from robustsketch.summaries import memory

V1, V2 = "cgroup cgroup rw,cpu,memory", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("system", "root", "group", "limits", "expected"),
    [
        (V2, "/", "0::/a/b", {"a/b": 5, "a": "max", "other": 1}, 5),
        (V2, "/", "0::/a/b", {"a/b": 9, "a": 7}, 7),
        (V2, "/", "0::/", {"": 3, "a": 1}, 3),
        (V2, "/", "0::/a:b", {"a:b": 4}, 4),
        (V2, "/", "0::/a", {"a": "max"}, None),
        (V2, "/", "0::/../elsewhere", {"": 3}, None),
        (V1, "/", "3:pids:/other\n4:cpu,memory:/a/b\n0::/other", {"a/b": 2**63 - 4096, "a": 6, "other": 1}, 6),
        (V1, "/docker/x", "4:memory:/docker/x", {"": 8, "docker/x": 1}, 8),
        (V1, "/docker/x", "4:memory:/docker/x/job", {"": 8, "job": 2}, 2),
        (V1, "/docker/x", "4:memory:/docker/xy", {"": 8}, None),
        ("cgroup cgroup rw,pids", "/", "4:memory:/", {"": 8}, None),
    ],
)
def test_the_limit_is_the_least_from_the_own_cgroup_up(tmp_path, system, root, group, limits, expected):
    mount = tmp_path / "the mount"
    for folder, limit in limits.items():
        (mount / folder).mkdir(parents=True, exist_ok=True)
        (mount / folder / ("memory.max" if system == V2 else "memory.limit_in_bytes")).write_text(f"{limit}\n")
    escaped = str(mount).replace(" ", "\\040")
    (tmp_path / "cgroup").write_text(group + "\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:9 {root} {escaped} rw shared:4 - {system}\n"
    )
    assert memory.cgroup_limit(str(tmp_path)) == expected


def test_a_system_with_no_cgroups(tmp_path):
    assert memory.cgroup_limit(str(tmp_path)) is None


@pytest.mark.parametrize(("cgroup", "ulimit"), [(3000, resource.RLIM_INFINITY), (None, 3000), (9000, 3000)])
def test_the_allowance_heeds_each_limit(monkeypatch, cgroup, ulimit):
    monkeypatch.setattr(memory, "cgroup_limit", lambda: cgroup)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (ulimit, resource.RLIM_INFINITY))
    assert memory.allowance.__wrapped__() == 1000
