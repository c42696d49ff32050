"""Lets a false condition sleep until a word that it read is written.

A condition links itself to the bucket of each address that it reads, and a write wakes all in
that bucket. Two addresses that share a bucket cost a needless look, and never a missed firing.
"""

from ..layout import WORD
from . import primitives as p
from .memory import fill, resized
from .primitives import cold, machine

LINK = 2 * WORD  # a rule, and the number of the next link


def note(address: int) -> None:
    """The rule being tried has read `address`."""
    bucket = _bucket(address)
    head = p.link(bucket)
    if head and p.link(machine.links + head * LINK) == machine.reader:
        return
    count = machine.link_count + 1
    if count >= machine.link_alarm:
        _check_links(count)
    machine.link_count = count
    p.set_link(machine.links + count * LINK, machine.reader)
    p.set_link(machine.links + count * LINK + WORD, head)
    p.set_link(bucket, count)


def wake(address: int) -> None:
    """`address` has been written."""
    if machine.buckets:
        bucket = _bucket(address)
        head = p.link(bucket)
        p.set_link(bucket, 0)
        while head:
            _rouse(p.link(machine.links + head * LINK))
            head = p.link(machine.links + head * LINK + WORD)


def tidy() -> None:
    """Call this between C phases only, so that a scan that reads a great deal still ends."""
    if machine.link_count > machine.link_limit:
        wake_all()


def first_awake() -> int:
    for group in range((machine.rule_count + 4095) >> 12):
        summary = p.link(machine.summary + group * WORD)
        if summary:
            index = (group << 6) + p.lowest_bit(summary)
            return (index << 6) + p.lowest_bit(p.link(machine.awake + index * WORD))
    return -1


def sleep(rule: int) -> None:
    word = machine.awake + (rule >> 6) * WORD
    others = p.link(word) & ~(1 << (rule & 63))
    p.set_link(word, others)
    summary = machine.summary + (rule >> 12) * WORD
    p.set_link(summary, p.link(summary) & ~((others == 0) << (rule >> 6 & 63)))


def _rouse(rule: int) -> None:
    word = machine.awake + (rule >> 6) * WORD
    p.set_link(word, p.link(word) | 1 << (rule & 63))
    summary = machine.summary + (rule >> 12) * WORD
    p.set_link(summary, p.link(summary) | 1 << (rule >> 6 & 63))


def _bucket(address: int) -> int:
    mixed = p.wrapping_product(address, 0x1E3779B97F4A7C15) >> 32
    return machine.buckets + (mixed & machine.bucket_mask) * WORD


@cold
def enrol(number: int, members: int) -> None:
    """Add the rules of one C activity."""
    machine.rules = resized(machine.rules, (machine.rule_count + members + 1) * 2 * WORD)
    for position in range(members):
        p.poke(machine.rules + 2 * machine.rule_count * WORD, number)
        p.poke(machine.rules + (2 * machine.rule_count + 1) * WORD, position)
        machine.rule_count += 1


@cold
def wake_all() -> None:
    """Drop every link. Links are never freed one by one, so this also bounds their memory."""
    count = machine.rule_count
    buckets = 64
    while buckets < 16 * count:
        buckets *= 2
    words = (count >> 6) + 1
    length = words + (count >> 12) + 1 + buckets
    if not machine.awake:
        machine.awake = resized(0, length * WORD)
        machine.summary = machine.awake + words * WORD
        machine.buckets = machine.awake + (length - buckets) * WORD
        machine.bucket_mask = buckets - 1
        machine.link_limit = 1024 + 64 * count
    elif machine.link_count > machine.link_limit and machine.instants - machine.woken < 2 * count:
        # These conditions read so much that a scan of all of them nearly fills the links.
        machine.link_limit = min(2 * machine.link_limit, max(1 << 20, machine.link_limit))
    machine.woken = machine.instants
    fill(machine.awake, length, 0)
    machine.link_count = machine.link_alarm = 0
    for rule in range(count):
        _rouse(rule)


@cold
def _check_links(count: int) -> None:
    if count >= machine.link_room:
        machine.link_room = 2 * machine.link_room + 256
        machine.links = resized(machine.links, machine.link_room * LINK)
    machine.link_alarm = machine.link_room
    if count > machine.link_limit:
        machine.next_look = 0
    else:
        machine.link_alarm = min(machine.link_room, machine.link_limit + 1)
