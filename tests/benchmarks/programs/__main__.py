"""Runs one program in a process of its own: `python -m programs MODULE.FUNCTION ARGUMENTS`."""

import json
import sys
from pathlib import Path

from . import call


def peak_bytes():
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's size
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return 1024 * int(status.partition("VmHWM:")[2].split()[0])
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    report = call(sys.argv[1], **json.loads(sys.argv[2]))
    print(json.dumps(report | {"peak": peak_bytes()}))
