"""What the benchmark asks of Linux: a memory cgroup, a cold page cache and the disk's rate."""

import mmap
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .process import MIB, Absent


def _own_cgroup() -> tuple[Path, str]:
    """Returns this process's memory cgroup, and the name of the file that limits one."""
    lines = (line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines())
    groups = {name: path.lstrip("/") for _, names, path in lines for name in names.split(",")}
    if "memory" in groups:
        return Path("/sys/fs/cgroup/memory", groups["memory"]), "memory.limit_in_bytes"
    return Path("/sys/fs/cgroup", groups[""]), "memory.max"


@contextmanager
def memory_cgroup(limit: int) -> Iterator[Path]:
    """Makes a group beneath this process's own, whose settings stay as they are."""
    with ExitStack() as undo:
        try:
            parent, setting = _own_cgroup()
            group = parent / f"nxpipe-bench-{os.getpid()}"
            group.mkdir()
            undo.callback(group.rmdir)
            with (group / setting).open("r+") as file:
                file.write(str(limit))
        except OSError as error:
            raise Absent(f"absent: cannot make a memory cgroup ({error.strerror})") from error
        yield group


def evict(folder: Path) -> None:
    """Drops a folder's files, and no others, from the page cache."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.fsync(file)
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def sequential_rate(folder: Path) -> float:
    """Returns the bytes a second at which the device reads a folder's files."""
    buffer, size, start = mmap.mmap(-1, 16 * MIB), 0, time.perf_counter()
    for path in sorted(folder.iterdir()):
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_DIRECT), "rb", buffering=0) as file:
            while file.readinto(buffer) == len(buffer):
                pass
            size += file.tell()
    return size / (time.perf_counter() - start)


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), os.uname().machine)
