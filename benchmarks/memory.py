"""The memory of a server's processes, or of a command, as Linux reports it."""

import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

# A child's peak starts at its parent's, so a small process stands between the command and ours.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(1024 * used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


def cost_of(command: Sequence[object], environment: Mapping[str, str]) -> tuple[int, float]:
    """Run it, and return its peak in bytes and its processor time in seconds."""
    measuring = [sys.executable, "-c", _MEASURE, *map(str, command)]
    most, seconds = subprocess.check_output(measuring, env=environment).split()
    return int(most), float(seconds)


def worker_of(server: int, queue: str) -> int:
    """The id of the worker itself, which is the child of a tether."""
    for tether in _children(server):
        for pid in _children(tether):
            if f"--queues\0{queue}\0" in Path(f"/proc/{pid}/cmdline").read_text():
                return pid
    raise RuntimeError(f"the server has no {queue} worker")


def forget_peak(pid: int) -> int:
    """Returns the memory that it holds now, in bytes."""
    Path(f"/proc/{pid}/clear_refs").write_text("5")
    return peak(pid)


def peak(pid: int) -> int:
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0])


def _children(parent: int) -> Iterator[int]:
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"\nPPid:\t{parent}\n" in status.read_text():
                yield int(status.parent.name)
        except OSError:  # it has just ended
            continue
