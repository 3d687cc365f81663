"""Runs one command and records what it used: launch.py RECORD SECONDS CGROUP COMMAND...

A child's ru_maxrss starts at the size of the process that forked it. This one
imports next to nothing, so that floor is about 10 MiB whatever the driver holds.
"""

import os
import signal
import sys
import time


def main(record: str, limit: str, cgroup: str, *command: str) -> None:
    if cgroup:
        os.write(os.open(f"{cgroup}/cgroup.procs", os.O_WRONLY), str(os.getpid()).encode())
    start = time.perf_counter()
    child = os.posix_spawn(command[0], command, os.environ)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The child gets it too, and tidies up.
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    seconds = time.perf_counter() - start
    line = f"{os.waitstatus_to_exitcode(status)} {seconds} {usage.ru_maxrss * 1024} {usage.ru_inblock * 512}"
    os.write(os.open(record, os.O_WRONLY), line.encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
