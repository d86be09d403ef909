"""Who may use a file is the same after it is replaced, and its lock follows it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import COMMAND, ENVIRONMENT

ACL = "system.posix_acl_access"
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def setfacl(*words):
    if not shutil.which("setfacl") or subprocess.call(["setfacl", *words]):
        pytest.skip("there are no ACLs here")


def access(path):
    status = os.stat(path)
    return status.st_mode, status.st_uid, status.st_gid, {name: os.getxattr(path, name) for name in os.listxattr(path)}


@pytest.mark.parametrize("option", ["--state", "--write"])
def test_attributes_are_kept(rs, option):
    rs(f"quantiles {option} f", "1\n")
    setfacl("-m", "u:65534:r", "f")
    os.setxattr("f", "user.origin", b"here")
    before, inode = access("f"), os.stat("f").st_ino
    rs(f"quantiles {option} f", "2\n")
    assert (access("f"), os.stat("f").st_ino != inode) == (before, True)


def test_a_folders_default_list_does_not_open_a_closed_file(rs):
    rs("quantiles --state s", "1\n")
    os.chmod("s", 0o640)
    setfacl("-d", "-m", "u:65534:r", ".")
    rs("quantiles --state s", "2\n")
    assert ACL not in os.listxattr("s")


@as_root
def test_the_lock_follows_the_state(rs):
    rs("quantiles --state s", "1\n")
    os.chown("s", 1234, 4321)
    for change in (["-m", "u:65534:rw,g::rw"], ["-b"]):
        setfacl(*change, "s")
        before = access("s")
        rs("quantiles --state s", "2\n")
        assert access(".s.lock") == access("s") == before


def test_another_file_under_the_locks_name_is_left_alone(rs):
    Path("other").touch(0o600)
    os.link("other", ".s.lock")
    rs("quantiles --state s", "1\n")
    os.chmod("s", 0o666)
    rs("quantiles --state s", "1\n")
    assert os.stat("other").st_mode & 0o777 == 0o600


@as_root
def test_a_rootless_container_keeps_what_it_can(rs):
    if not shutil.which("unshare") or subprocess.call(["unshare", "-Ur", "true"]):
        pytest.skip("there are no user namespaces here")
    rs("quantiles --state s", "1\n")
    os.chown("s", -1, 1234)
    setfacl("-m", "u:65534:r", "s")
    words = ["unshare", "-Ur", *COMMAND, "quantiles", "--state", "s"]
    result = subprocess.run(words, input=b"2\n", env=ENVIRONMENT, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    # With no list at all, the mask would become the group's own right to read.
    assert "group::---" in subprocess.check_output(["getfacl", "s"], text=True)
