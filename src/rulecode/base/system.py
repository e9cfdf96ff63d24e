"""All that differs between Linux, macOS and Windows. The kernel's share is in kernel/system.hpp."""

import errno
import io
import os
import re
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NoReturn

WINDOWS = sys.platform == "win32"

# The signals, other than Ctrl-C, that ask a program to end.
ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
# Those that end it without asking: Ctrl-\, a limit on time, and the notices of job schedulers.
FATAL_SIGNALS = [
    getattr(signal, name) for name in ("SIGQUIT", "SIGXCPU", "SIGALRM", "SIGUSR1", "SIGUSR2") if hasattr(signal, name)
]


def usable_processors() -> int:
    """How many processors this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_memory() -> int:
    """The bytes that this process may use: the machine's memory, or any lower limit that is set on the process."""
    if WINDOWS:
        return _windows_memory()
    import resource

    sizes = [
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
        resource.getrlimit(resource.RLIMIT_DATA)[0],
        *_cgroup_limits("/proc/self"),
    ]
    return min(size for size in sizes if size > 0)


def _windows_memory() -> int:
    import ctypes

    # MEMORYSTATUSEX: its own size and the load, in 32 bits each, then seven sizes, of which physical memory is first.
    status = (ctypes.c_uint64 * 8)(64)
    vars(ctypes)["windll"].kernel32.GlobalMemoryStatusEx(status)
    return int(status[1])


def _lines(path: Path) -> list[str]:
    try:
        return os.fsdecode(path.read_bytes()).split("\n")
    except OSError:
        return []


def _cgroup_folders(process: Path) -> Iterator[Path]:
    """The folders of a process's memory cgroups, of version 1 and 2, and of all their visible ancestors."""
    groups = {}
    for line in _lines(process / "cgroup"):
        if found := re.fullmatch(r"\d+:(|(?:[^:]*,)?memory(?:,[^:]*)?):(/.*)", line):
            groups["cgroup" if found[1] else "cgroup2"] = PurePosixPath(found[2])
    for line in _lines(process / "mountinfo"):
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] not in groups or (system[0] == "cgroup" and "memory" not in system[-1].split(",")):
            continue
        # A mount shows the tree from `root` down. In a container that may be the process's own group.
        root, place = (re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field) for field in mount[3:5])
        group = groups[system[0]]
        below = group.relative_to(root).parts if group.is_relative_to(root) and ".." not in group.parts else ()
        for depth in range(len(below) + 1):
            yield Path(place, *below[:depth])


@cache
def _cgroup_limits(process: str) -> list[int]:
    """A limit on any ancestor binds too: SLURM, for one, sets it on the job and runs each task two levels below."""
    limits = []
    for folder in _cgroup_folders(Path(process)):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes", "memory.stat"):
            for line in _lines(folder / name):
                # Version 1 also reports the least limit of the ancestors, among them those that no mount shows.
                with suppress(ValueError):
                    limits.append(int(line.removeprefix("hierarchical_memory_limit ")))
    return limits


def copy_mode(old: os.stat_result, descriptor: int) -> None:
    """Gives an open file the permissions of another. On Windows a file takes them from its folder."""
    if not WINDOWS:
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def prepare_standard_streams() -> None:
    """Makes the standard streams exist, and makes Windows write the same bytes to a pipe as other systems do."""
    # Python leaves a closed stream as None. Writing to a closed output must still fail, so it is opened read-only.
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    for stream in (sys.stdout, sys.stderr):
        if WINDOWS and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=stream.errors, newline="\n")


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone. Windows calls that an invalid argument."""
    if WINDOWS and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def die_of(number: int) -> NoReturn:
    """Ends the process so that its parent sees which signal ended it."""
    if not WINDOWS:  # there os.kill would make the signal's number the exit status, and 2 means a wrong call
        signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)
    os._exit(128 + number)
