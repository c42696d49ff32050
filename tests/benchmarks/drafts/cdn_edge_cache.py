"""Edge caches with LRU eviction and request coalescing in front of a small origin server."""

import bisect
import json
import time
import zlib
from collections import Counter, OrderedDict
from itertools import accumulate

from attrs import Factory, define

import threephase as tp

UNTIL = 300  # seconds
SETTINGS = {"edges": 3, "slots": 400, "ttl_s": 60, "objects": 5000, "zipf": 0.95, "rps": 400}

_CDF = list(accumulate(rank ** -SETTINGS["zipf"] for rank in range(1, SETTINGS["objects"] + 1)))


class LRU:
    def __init__(self, slots):
        self._slots = slots
        self._data = OrderedDict()

    def __len__(self):
        return len(self._data)

    def fresh(self, key, *, now):
        if self._data.get(key, -1) < now:
            return False
        self._data.move_to_end(key)
        return True

    def store(self, key, *, expires):
        self._data[key] = expires
        self._data.move_to_end(key)
        while len(self) > self._slots:
            self._data.popitem(last=False)


@define
class Cdn(tp.State):
    edges: list[LRU] = Factory(lambda: [LRU(SETTINGS["slots"]) for _ in range(SETTINGS["edges"])])
    inflight: dict[str, list[float]] = Factory(dict)
    origin_queue: tp.Queue[str] = tp.Queue()
    workers: tp.Resource = tp.Resource(10)
    gap: tp.Distribution = tp.Exponential(rate=SETTINGS["rps"])
    popularity: tp.Distribution = tp.Uniform(0, _CDF[-1])
    fetch_s: tp.Distribution = tp.Lognormal(mean=0.05, std=0.04)
    latency_ms: tp.Tally = tp.Tally(quantiles=[0.5, 0.99, 0.999])
    metrics: Counter = Factory(Counter)
    scrapes: list[str] = Factory(list)

    def edge_for(self, url):
        return self.edges[zlib.crc32(url.encode()) % len(self.edges)]


model = tp.Model(Cdn)


@model.on_start
def boot(cdn):
    cdn.schedule(get, 0)
    cdn.schedule(scrape, 15)


@model.b_activity
def get(cdn):
    url = f"/assets/{bisect.bisect_left(_CDF, cdn.popularity.draw())}.js"
    if cdn.edge_for(url).fresh(url, now=cdn.now):
        cdn.metrics["hit"] += 1
        cdn.latency_ms.record(2)
    elif url in cdn.inflight:
        cdn.metrics["coalesced"] += 1
        cdn.inflight[url].append(cdn.now)
    else:
        cdn.metrics["miss"] += 1
        cdn.inflight[url] = [cdn.now]
        cdn.origin_queue.put(url)
    cdn.schedule(get, cdn.gap.draw())


@model.c_activity(when=lambda cdn: cdn.origin_queue and cdn.workers.free)
def fetch(cdn):
    cdn.workers.seize()
    cdn.schedule(fill, cdn.fetch_s.draw(), cdn.origin_queue.get())


@model.b_activity
def fill(cdn, url):
    cdn.workers.release()
    cdn.edge_for(url).store(url, expires=cdn.now + SETTINGS["ttl_s"])
    for asked in cdn.inflight.pop(url):
        cdn.latency_ms.record(2 + 1000 * (cdn.now - asked))


@model.b_activity
def scrape(cdn):
    cdn.scrapes.append(json.dumps({"ts": cdn.now, **cdn.metrics}))
    cdn.metrics.clear()
    cdn.schedule(scrape, 15)


if __name__ == "__main__":
    t0 = time.perf_counter()
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(*result.state.scrapes, sep="\n")
    print(f"p99 {result['latency_ms.p99']:.0f} ms, took {time.perf_counter() - t0:.1f} s")
