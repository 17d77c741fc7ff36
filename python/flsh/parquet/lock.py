"""Lets one run at a time write a folder.

On a local disk, flock does it, and the system frees the lock when its process dies. Other file systems have
no locks, so there each run keeps rewriting a file of its own, and one that stands still is a dead run's.
"""

from __future__ import annotations

import errno
import fcntl
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count

import flsh

from .storage import Location

LOCK = "_flsh.lock"
LEASE_PREFIX = "_flsh.lease-"
#: Object stores limit how often one object may be rewritten.
RENEWAL_SECONDS = 2.0
#: Many renewals, so that a slow request or a busy machine is not taken for a death.
LEASE_SECONDS = 30.0

_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@dataclass(frozen=True)
class Lock:
    #: The file that is locked, or renewed.
    file: Location
    #: A lease can pass to another run while this one is only paused.
    is_lease: bool

    def require_held(self) -> None:
        if self.is_lease and not self.file.exists():
            raise flsh.Error(
                f"another run took over {self.file.parent} while this one seemed dead; this one has stopped"
            )


@contextmanager
def locking(folder: Location, report: Callable[[str, float], None]) -> Iterator[Lock]:
    """Raises Error if another run is writing the folder. A new folder that stays empty is removed."""
    if folder.info().is_file:
        raise flsh.UsageError(f"{folder} is a file, but the output is a folder")
    with ExitStack() as stack:
        if path := folder.local_path:
            stack.callback(_remove_if_empty, _absent_folders(path))
            if stack.enter_context(_flock(path, folder)):
                yield Lock(folder / LOCK, is_lease=False)
                return
        lock = Lock(stack.enter_context(_lease(folder, report)), is_lease=True)
        try:
            yield lock
        except OSError:
            # The run that took over may have removed this one's scratch files.
            lock.require_held()
            raise


def _busy(folder: Location) -> flsh.Error:
    return flsh.Error(f"another run is writing {folder}; wait for it to end, or choose another folder")


def _absent_folders(path: str) -> list[str]:
    return [] if os.path.lexists(path) else [path, *_absent_folders(os.path.dirname(path))]


def _remove_if_empty(paths: list[str]) -> None:
    with suppress(OSError):
        for path in paths:
            os.rmdir(path)


@contextmanager
def _flock(path: str, folder: Location) -> Iterator[bool]:
    """Gives False if the file system has no flock."""
    name = os.path.join(path, LOCK)
    while True:
        os.makedirs(path, exist_ok=True)
        with ExitStack() as stack:
            descriptor = _open_lock(name)
            stack.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_locked = True
            except BlockingIOError:
                raise _busy(folder) from None
            except OSError as error:
                if error.errno not in _NO_FLOCK:
                    raise
                is_locked = False
            # A run removes the file as it ends, and a lock on a removed file keeps nobody out.
            if is_locked and not _is_at(descriptor, name):
                continue
            try:
                yield is_locked
            finally:
                if _is_at(descriptor, name):
                    with suppress(OSError):
                        os.unlink(name)
            return


def _open_lock(name: str) -> int:
    try:
        # NFS locks only a file that is open for writing.
        return os.open(name, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not os.path.exists(name):
            raise
        # It is another user's, whose run may be dead.
        return os.open(name, os.O_RDONLY)


def _is_at(descriptor: int, name: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(name))
    except FileNotFoundError:
        return False


@contextmanager
def _lease(folder: Location, report: Callable[[str, float], None]) -> Iterator[Location]:
    """Each run writes its lease before it looks for others, so of two runs at least one sees the other."""
    folder.make_folder()
    lease = folder / f"{LEASE_PREFIX}{uuid.uuid4().hex}"
    has_ended = threading.Event()
    renewer = threading.Thread(target=_renew, args=(lease, has_ended), daemon=True)
    with ExitStack() as stack:
        stack.callback(lease.remove)
        lease.write_bytes(b"0")
        renewer.start()
        stack.callback(renewer.join)
        stack.callback(has_ended.set)
        names = [name for name in folder.names() if name.startswith(LEASE_PREFIX) and name != lease.name]
        _outwait(folder, names, report)
        yield lease


def _renew(lease: Location, has_ended: threading.Event) -> None:
    for number in count(1):
        if has_ended.wait(RENEWAL_SECONDS):
            return
        # The next renewal may succeed.
        with suppress(OSError):
            if not lease.exists():
                return
            lease.write_bytes(b"%d" % number)


def _outwait(folder: Location, names: list[str], report: Callable[[str, float], None]) -> None:
    """Watches for a renewal. Times of files are not used, since the clocks of two machines may differ."""
    leases = {name: text for name in names if (text := _read_lease(folder / name)) is not None}
    start = time.monotonic()
    while leases and (waited := time.monotonic() - start) < LEASE_SECONDS:
        report("waiting for another run's lock", waited / LEASE_SECONDS)
        time.sleep(RENEWAL_SECONDS / 2)
        for name in list(leases):
            if (text := _read_lease(folder / name)) is None:
                del leases[name]
            elif text != leases[name]:
                raise _busy(folder)
    for name in leases:
        (folder / name).remove()


def _read_lease(lease: Location) -> bytes | None:
    try:
        return lease.read_bytes()
    except FileNotFoundError:
        return None
