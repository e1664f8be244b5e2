"""Whether a folder is on a local disk, where SQLite's write-ahead log and the system's locks hold.

That log needs memory that all its users share, which two machines cannot. And the locks of NFS and
Lustre may be missing, or hold on one machine only (`nolock`, `localflock`) with no sign of it.
"""

import os
from pathlib import Path

import psutil

# Any other kind is taken to be shared, which is always safe.
LOCAL_KINDS = {
    *("ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "bcachefs", "jfs", "ufs"),
    *("tmpfs", "overlay", "apfs", "hfs"),
}


def is_local(folder: Path) -> bool:
    return kind_of(folder) in LOCAL_KINDS and _has_locks(folder)


def kind_of(folder: Path) -> str:
    """The kind of file system that a folder is on, such as ext4 or nfs4."""
    try:
        kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    except OSError:
        return "unknown"
    real = folder.resolve()
    return next((kinds[place] for place in (real, *real.parents) if place in kinds), "unknown")


def _has_locks(folder: Path) -> bool:
    """Try both kinds on the folder itself, which needs no right to write."""
    try:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
    except (ImportError, OSError):
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return True
