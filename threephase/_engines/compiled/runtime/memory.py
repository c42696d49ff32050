"""Allocation. Small objects come from free lists, one for each size, that are cut from chunks."""

from ..layout import BUFFER, LARGEST_SMALL, NEW, SIZE, WORD
from . import primitives as p
from .primitives import cold, machine

# A chunk, or a large object, begins with the next of its kind and then its size.
CHUNK = 8192
PREFIX = 16


def allocate(words: int, header: int) -> int:
    if words > LARGEST_SMALL:
        block = _allocate_large(words)
    else:
        free_list = p.register("free") + words * WORD
        block = p.link(free_list)
        if not block:
            block = _add_chunk(words)
        p.set_link(free_list, p.field(block, 0))
    p.set_field(block, 0, header)
    return block


def allocate_buffer(words: int) -> int:
    buffer = allocate(words + 2, BUFFER << 2 | NEW)
    p.set_field(buffer, SIZE, words)
    return buffer


def fill(start: int, words: int, word: int) -> None:
    for index in range(words):
        p.poke(start + index * WORD, word)


@cold
def resized(block: int, length: int) -> int:
    block = p.realloc(block, length) if 0 < length < 1 << 50 else 0
    if not block:
        p.give_up("it ran out of memory")
    return block


def grow(length: int) -> None:
    machine.heap += length
    if machine.heap > machine.heap_limit:
        machine.next_look = 0


@cold
def _allocate_large(words: int) -> int:
    length = PREFIX + min(words, 1 << 50) * WORD
    block = resized(0, length)
    p.poke(block, machine.large)
    p.poke(block + WORD, length)
    machine.large = block
    grow(length)
    return block + PREFIX


@cold
def _add_chunk(words: int) -> int:
    chunk: int = machine.spare
    if chunk:
        machine.spare = p.peek(chunk)
    else:
        chunk = resized(0, CHUNK)
    step = words * WORD
    p.poke(chunk, machine.chunks)
    p.poke(chunk + WORD, step)
    machine.chunks = chunk
    grow(CHUNK)
    block = chunk + PREFIX
    while block + 2 * step <= chunk + CHUNK:
        p.poke(block, block + step)
        block += step
    p.poke(block, 0)
    return chunk + PREFIX


@cold
def free_chain(block: int) -> None:
    while block:
        following = p.peek(block)
        p.free(block)
        block = following
