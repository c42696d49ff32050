import os
import shutil
import signal
import tempfile
import threading

import pytest

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would
# inherit that.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    """The tests neither rely on the user's own cache nor fill it."""
    if "THREEPHASE_CACHE" not in os.environ:
        os.environ["THREEPHASE_CACHE"] = folder = tempfile.mkdtemp(prefix="threephase-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture(params=["python", "compiled"])
def engine(request):
    return request.param
