"""Transactions taking row locks through a connection pool, with deadlock detection and retry."""

from __future__ import annotations

import argparse
import logging
from dataclasses import dataclass, field
from typing import Final

from attrs import Factory, define

import threephase as tp

LOG: Final = logging.getLogger(__name__)
UNTIL: Final = 150_000  # ms
ROWS: Final = 120
BASE_BACKOFF_MS: Final = 4.0


class Deadlock(Exception):
    pass


@dataclass(slots=True, eq=False)
class Txn:
    xid: int
    began: float
    rows: tuple[int, ...]
    held: list[int] = field(default_factory=list)
    waiting_for: int | None = None
    retries: int = 0


@dataclass
class LockTable:
    owners: dict[int, Txn] = field(default_factory=dict)

    def try_lock(self, txn: Txn, row: int) -> bool:
        if (holder := self.owners.setdefault(row, txn)) is txn:
            txn.held.append(row)
            txn.waiting_for = None
            return True
        while holder is not None:
            if holder is txn:
                raise Deadlock(f"xid {txn.xid} on row {row}")
            holder = self.owners.get(holder.waiting_for)
        txn.waiting_for = row
        return False

    def unlock_all(self, txn: Txn) -> None:
        for row in txn.held:
            del self.owners[row]
        txn.held.clear()


@define
class Database(tp.State):
    pool: tp.Resource = tp.Resource(8)
    backlog: tp.Queue[Txn] = tp.Queue()
    blocked: tp.Queue[Txn] = tp.Queue()
    locks: LockTable = Factory(LockTable)
    gap: tp.Distribution = tp.Exponential(mean=5)
    key: tp.Distribution = tp.Beta(alpha=1, beta=2.5)
    statements: tp.Distribution = tp.DiscreteUniform(2, 6)
    statement_ms: tp.Distribution = tp.Lognormal(mean=3, std=2)
    latency: tp.Tally = tp.Tally(quantiles=[0.5, 0.99])
    deadlocks: tp.Counter = tp.Counter()


model = tp.Model(Database)


@model.on_start
@model.b_activity
def request(db: Database, xid: int = 1) -> None:
    keys = (int(db.key.draw() * ROWS) for _ in range(int(db.statements.draw())))
    submit(db, Txn(xid, db.now, tuple(dict.fromkeys(keys))))
    db.schedule(request, db.gap.draw(), xid + 1)


@model.b_activity
def submit(db: Database, txn: Txn) -> None:
    db.backlog.put(txn)


@model.b_activity
def step(db: Database, txn: Txn) -> None:
    if len(txn.held) == len(txn.rows):
        db.latency.record(db.now - txn.began)
        db.locks.unlock_all(txn)
        db.pool.release()
        return
    try:
        if db.locks.try_lock(txn, txn.rows[len(txn.held)]):
            db.schedule(step, db.statement_ms.draw(), txn)
        else:
            db.blocked.put(txn)
    except Deadlock as exc:
        LOG.info("rolling back: %s", exc)
        db.deadlocks.add()
        db.locks.unlock_all(txn)
        db.pool.release()
        txn.retries += 1
        db.schedule(submit, BASE_BACKOFF_MS * 2 ** min(txn.retries, 6), txn)


def grantable(db: Database) -> Txn | None:
    return next((t for t in db.blocked if t.waiting_for not in db.locks.owners), None)


@model.c_activity(when=lambda db: grantable(db) is not None)
def wake(db: Database) -> None:
    txn = grantable(db)
    db.blocked.remove(txn)
    step(db, txn)


@model.c_activity(when=lambda db: db.backlog and db.pool.free)
def begin(db: Database) -> None:
    db.pool.seize()
    step(db, db.backlog.get())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pool", type=int, default=8)
    state = Database(pool=tp.Resource(parser.parse_args().pool))
    print(model.run(state, until=UNTIL, seed=1, engine="python"))
