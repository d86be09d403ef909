"""Giving one file the owner, permissions, access list and other extended attributes of another."""

import os
import stat
from contextlib import suppress
from struct import Struct

_ACL = "system.posix_acl_access"
_ACL_HEADER_BYTES = 4
# An entry's tag, permissions and ID.
_ACL_ENTRY = Struct("<HHI")
_NAMED_USER, _NAMED_GROUP, _NO_ID = 0x02, 0x08, 0xFFFFFFFF
# These vouch for the old contents.
_NOT_COPIED = ("security.ima", "security.evm", "security.capability")


def copy_access(path: str, status: os.stat_result, descriptor: int) -> None:
    """From `path`, whose status is given, as far as this process and the file system allow."""
    # One at a time: a user may pass on a group but no owner, and a rootless container may know only one of the two.
    with suppress(OSError):
        os.fchown(descriptor, -1, status.st_gid)
    if hasattr(os, "listxattr"):
        _copy_attributes(path, descriptor)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(status.st_mode))
    with suppress(OSError):
        os.fchown(descriptor, status.st_uid, -1)


def _copy_attributes(path: str, descriptor: int) -> None:
    try:
        names = os.listxattr(path)
    except OSError:
        return
    if _ACL not in names:
        # The folder's default list would let in users whom the original keeps out.
        with suppress(OSError):
            os.removexattr(descriptor, _ACL)
    # The list goes last, since it may take away the right to write the others.
    for name in sorted(set(names).difference(_NOT_COPIED), key=_ACL.__eq__):
        with suppress(OSError):
            value = os.getxattr(path, name)
            os.setxattr(descriptor, name, _without_strangers(value) if name == _ACL else value)


def _without_strangers(acl: bytes) -> bytes:
    """In a user namespace, someone from outside it has no ID, and the kernel refuses a list with such an entry."""
    entries = _ACL_ENTRY.iter_unpack(acl[_ACL_HEADER_BYTES:])
    known = (entry for entry in entries if entry[0] not in (_NAMED_USER, _NAMED_GROUP) or entry[2] != _NO_ID)
    return acl[:_ACL_HEADER_BYTES] + b"".join(_ACL_ENTRY.pack(*entry) for entry in known)
