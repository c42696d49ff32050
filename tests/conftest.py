import signal
import threading

import pytest

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would
# inherit that.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=["python", "compiled"])
def engine(request):
    return request.param
