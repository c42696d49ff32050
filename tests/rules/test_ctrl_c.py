"""Rule 11: Ctrl-C stops any run promptly."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import endless
import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
def test_ctrl_c_stops_a_run_wherever_it_is(engine):
    command = [sys.executable, endless.__file__, engine]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as child,
        ThreadPoolExecutor(1) as reader,
    ):
        try:
            for way in endless.WAYS:
                assert reader.submit(child.stdout.readline).result(120) == "running\n", way
                time.sleep(0.3)
                child.send_signal(signal.SIGINT)
                assert reader.submit(child.stdout.readline).result(10) == "stopped\n", way
            assert child.wait(30) == 0
        finally:
            child.kill()
