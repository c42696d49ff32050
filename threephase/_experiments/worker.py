"""What a worker does with a chunk, and what it sends back."""

import os
import pickle
import signal
import threading
import time
import traceback
from typing import NamedTuple

from .._core.errors import PACKAGE, collected_notices
from .blocks import Block
from .parcel import Packed, Parcel
from .work import Chunk, Failed, run_chunk


class Fault(NamedTuple):
    """A failed replication. `pickled` is its exception, if that survives pickling."""

    replication: int
    pickled: bytes | None
    trace: str


class Outcome(NamedTuple):
    blocks: list[Block]
    notices: list[str]
    seconds: float
    fault: Fault | None


def replications(
    parcel: Parcel | Packed, scenario: int, first: int, count: int, expected: int
) -> Outcome:
    blocks: list[Block] = []
    notices: dict[str, None] = {}
    fault = None
    with collected_notices(notices.setdefault):
        job = parcel.open()
        began = time.perf_counter()
        try:
            run_chunk(job, Chunk(scenario, range(first, first + count)), expected, blocks.append)
        except Failed as failure:
            fault = Fault(failure.replication, _pickled(failure.error), _trace(failure.error))
    return Outcome(blocks, list(notices), time.perf_counter() - began, fault)


def _trace(error: BaseException) -> str:
    """Its traceback, from where the model's code begins."""
    link = error.__traceback__
    while link and link.tb_next and link.tb_frame.f_code.co_filename.startswith(PACKAGE):
        link = link.tb_next
    return "".join(traceback.format_exception(type(error), error, link))


def _pickled(error: BaseException) -> bytes | None:
    try:
        data = pickle.dumps(error)
        twin = pickle.loads(data)
    except Exception:
        return None
    return data if (str(twin), vars(twin).keys()) == (str(error), vars(error).keys()) else None


def serve(parent: int, diverted: bool, surroundings: object) -> None:
    """Start a local worker. Ctrl-C is for its parent to handle, and it never outlives that."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if diverted:  # the parent keeps its standard output for results
        os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a dead parent keeps its number, and idleness ends a worker
        threading.Thread(target=watch, daemon=True).start()
