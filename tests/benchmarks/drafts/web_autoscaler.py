"""A web service with an LRU cache, client retries and a CPU-target autoscaler."""

import json
import logging
import math
import os
from collections import OrderedDict
from dataclasses import dataclass, replace

from attrs import Factory, define

import threephase as tp

logger = logging.getLogger(__name__)

UNTIL = 1500  # seconds
VERBOSE = os.environ.get("AUTOSCALER_VERBOSE") == "1"
CONFIG = {
    "hpa": {"min": 2, "max": 12, "target": 0.65, "period": 15, "boot": 25},
    "client": {"timeout": 1.5, "retries": 2, "backoff": 0.5},
    "cache": {"entries": 200},
}


@dataclass(frozen=True)
class Request:
    path: str
    started: float
    attempt: int = 0


@define
class Service(tp.State):
    pods: tp.Resource = tp.Resource(4)
    backlog: tp.Queue[Request] = tp.Queue()
    cache: OrderedDict = Factory(OrderedDict)
    traffic: tp.Distribution = tp.PoissonArrivals({0: 20, 200: 45, 400: 28}, repeat=600)
    product: tp.Distribution = tp.Geometric(0.006)
    render: tp.Distribution = tp.Lognormal(mean=0.04, std=0.02)
    query: tp.Distribution = tp.Lognormal(mean=0.16, std=0.12)
    jitter: tp.Distribution = tp.Uniform(0.5, 1.5)
    latency: tp.Tally = tp.Tally(quantiles=[0.5, 0.95, 0.99])
    errors: tp.Counter = tp.Counter()
    last_busy: float = 0.0


def emit(svc, event, **fields):
    if VERBOSE:
        logger.info(json.dumps({"ts": round(svc.now, 3), "event": event, **fields}))


model = tp.Model(Service)


@model.on_start
def deploy(svc):
    svc.schedule(new_request, svc.traffic.draw())
    svc.schedule(reconcile, CONFIG["hpa"]["period"])


@model.b_activity
def new_request(svc):
    svc.schedule(send, 0, Request(f"/products/{int(svc.product.draw())}", svc.now))
    svc.schedule(new_request, svc.traffic.draw())


@model.b_activity
def send(svc, req):
    svc.backlog.put(req)
    svc.schedule(deadline, CONFIG["client"]["timeout"], req)


@model.b_activity
def deadline(svc, req):
    if req not in svc.backlog:
        return
    svc.backlog.remove(req)
    emit(svc, "timeout", path=req.path, attempt=req.attempt)
    if req.attempt < CONFIG["client"]["retries"]:
        pause = CONFIG["client"]["backoff"] * 2**req.attempt * svc.jitter.draw()
        svc.schedule(send, pause, replace(req, attempt=req.attempt + 1))
    else:
        svc.errors.add()


@model.c_activity(when=lambda svc: svc.backlog and svc.pods.free)
def handle(svc):
    req = svc.backlog.get()
    svc.pods.seize()
    cost = svc.render.draw()
    try:
        svc.cache.move_to_end(req.path)
    except KeyError:
        cost += svc.query.draw()
        svc.cache[req.path] = svc.now
        if len(svc.cache) > CONFIG["cache"]["entries"]:
            svc.cache.popitem(last=False)
    svc.schedule(respond, cost, req)


@model.b_activity
def respond(svc, req):
    svc.pods.release()
    svc.latency.record(svc.now - req.started)


@model.b_activity
def reconcile(svc):
    hpa = CONFIG["hpa"]
    load = (svc.pods.busy_time - svc.last_busy) / hpa["period"]
    svc.last_busy = svc.pods.busy_time
    want = max(hpa["min"], min(hpa["max"], math.ceil(load / hpa["target"])))
    if want != svc.pods.capacity:
        emit(svc, "scale", current=svc.pods.capacity, desired=want)
        svc.schedule(rollout, hpa["boot"], want)
    svc.schedule(reconcile, hpa["period"])


@model.b_activity
def rollout(svc, replicas):
    svc.pods.capacity = replicas
