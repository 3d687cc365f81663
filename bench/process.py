"""Measures commands from outside."""

import hashlib
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Self

Word = str | int | Path
MIB = 1 << 20


class Failure(Exception):
    """A command failed or gave a wrong answer, so the section has no figures."""


class Absent(Exception):
    """A peer or a facility is not on this machine."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


@dataclass(frozen=True)
class Sample:
    seconds: float
    peak: int  # resident bytes
    disk_read: int = 0  # bytes that came from the device
    output: str = ""  # stdout, or its digest
    over: bool = False  # stopped at its time limit

    def taking(self, seconds: float) -> Self:
        """The same run, by a clock inside it."""
        return replace(self, seconds=seconds)

    def per(self, iterations: int) -> Self:
        return self.taking(self.seconds / iterations)


def measure(
    *command: Word,
    limit: float = 0,
    cgroup: Path | None = None,
    stdin: IO[bytes] | None = None,
    env: Mapping[str, str] | None = None,
    digest: bool = False,
) -> Sample:
    """Runs a command to its end, or to the limit in seconds."""
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as record, tempfile.TemporaryFile("w+") as errors:
        launcher = [sys.executable, "-IS", str(Path(__file__).with_name("launch.py"))]
        with subprocess.Popen(
            [*launcher, record.name, str(limit), str(cgroup or ""), *words],
            stdin=stdin or subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, **(env or {})},
        ) as child:
            assert child.stdout
            output = digest_of(child.stdout) if digest else child.stdout.read().decode()
        errors.seek(0)
        complaint = errors.read().strip()[-2000:]
        require(child.returncode == 0, f"cannot launch {words[0]}: {complaint}")
        status, seconds, peak, disk_read = record.read().split()
    if 0 < limit <= float(seconds):
        return Sample(limit, int(peak), over=True)
    require(status == "0", f"{shlex.join(words)} ended with status {status}: {complaint}")
    return Sample(float(seconds), int(peak), int(disk_read), output)


def digest_of(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := stream.read(MIB):
        digest.update(block)
    return digest.hexdigest()
