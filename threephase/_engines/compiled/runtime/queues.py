"""What stands in for `Queue.__iter__`, whose iterators are Python's own for the sake of speed."""

from collections.abc import Iterator
from typing import Any

from ...._parts.scan import LONG


def waiting(queue: Any) -> Iterator[Any]:
    scan = queue._scan() if len(queue) > LONG else None
    batch = queue._contents() if scan is None else scan.next_batch()
    while batch:
        for item in batch:  # noqa: UP028 - the plainest form for the translator
            yield item
        if scan is None:
            break
        batch = scan.next_batch()
