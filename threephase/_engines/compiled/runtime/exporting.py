"""Makes Python's objects from native ones, by the recipes that `memory.forms` gives.

An object that has been met has its place in the list `made` in the upper half of its header.
Mutable ones are made empty and filled in turn, so no depth of nesting makes this recurse.
"""

from .. import layout
from ..layout import ADDER, DATA, FIELD_COUNT, HEAD, ITEMS, PLACE, PLACES, SIZE, STYLE, WORD
from . import primitives as p
from .collector import push
from .memory import resized
from .primitives import cold, machine

SHIFT = 32
# The offsets of what `singletons` holds.
NONE, BOOLS, NUMPY_BOOLS, NUMPY_INT, NUMPY_FLOAT, FUNCTIONS = 0, 8, 24, 40, 48, 56


@cold
def serve(request: int) -> None:
    action, count, words = p.peek(request), p.peek(request + WORD), p.peek(request + 2 * WORD)
    if action == layout.FORGET:
        for index in range(machine.found_count):
            block = p.peek(machine.found + index * WORD)
            p.poke(block, p.peek(block) & (1 << SHIFT) - 1)
        machine.stack_size = 0
        return
    if action == layout.KNOW:
        machine.found_count = 0
        for index in range(count):
            _number(p.peek(words + index * WORD))
        machine.filled = count
        return
    first, old = machine.filled, count if action == layout.UPDATE else 0
    for index in range(count - old):
        thing = _value(p.peek(words + index * WORD), p.peek(request + 3 * WORD))
        p.list_append(p.peek(request + 4 * WORD), thing)
        p.drop_reference(thing)
    for index in range(old):
        _fill(p.peek(words + index * WORD), True)
    while machine.filled < machine.found_count:
        _fill(p.peek(machine.found + machine.filled * WORD), False)
        machine.filled += 1
    # A key can be hashed only once its own fields are filled.
    for index in range(first - old, machine.found_count):
        place = (
            machine.found + index * WORD if index >= first else words + (first - 1 - index) * WORD
        )
        if not p.peek(_recipe(p.peek(place)) + ADDER):
            _entries(p.peek(place), True)
    _sure(not p.error_occurred())


def _sure(thing: int) -> int:
    if not thing:
        p.fetch_error(p.register("error_type"), p.register("error"), p.register("traceback"))
        p.give_up("it ran out of memory")
    return thing


def _recipe(block: int) -> int:
    return p.peek(machine.recipes + ((p.peek(block) & (1 << SHIFT) - 1) >> 2) * WORD)


@p.apart
def _number(block: int) -> None:
    if machine.found_count == machine.found_room:
        machine.found_room = 2 * machine.found_room + 64
        machine.found = resized(machine.found, machine.found_room * WORD)
    p.poke(machine.found + machine.found_count * WORD, block)
    machine.found_count += 1
    p.poke(block, p.peek(block) + (machine.found_count << SHIFT))


def _thing(block: int) -> int:
    return p.list_item(machine.made, (p.peek(block) >> SHIFT) - 1)


@cold
def _call(function: int, count: int, first: int, second: int, third: int) -> int:
    arguments = p.register("operands")
    p.poke(arguments, first)
    p.poke(arguments + WORD, second)
    p.poke(arguments + 2 * WORD, third)
    return _sure(p.call(function, arguments, count, 0))


def _is_object(word: int, code: int) -> bool:
    return word > 0 and code & 7 == layout.AS_OBJECT


def _value(word: int, code: int) -> int:
    """A new reference."""
    _meet(word, code)
    return _ready(word, code)


@p.apart
def _ready(word: int, code: int) -> int:
    """The same, of anything but an object that is yet to be made."""
    kind, thing = code & 7, p.peek(machine.singletons + NONE)
    if kind >= layout.AS_OBJECT:
        if word and kind == layout.AS_FUNCTION:
            thing = p.list_item(p.peek(machine.singletons + FUNCTIONS), word - 1)
        elif word:
            thing = _thing(word) if kind == layout.AS_OBJECT else word
    elif kind and not (code & layout.IS_OPTIONAL and word == layout.NO_NUMBER):
        numpy, x = code & layout.IS_NUMPY, p.from_bits(word)
        if kind == layout.AS_MIXTURE:
            kind = layout.AS_INT if code & layout.ONLY_INTS else layout.AS_FLOAT
            if p.is_boxed(x):
                kind = layout.AS_BOOL if word < 0 else layout.AS_INT
                numpy, word = numpy | word & layout.WHOLE_TAG, p.unbox(x)
            elif kind == layout.AS_FLOAT and code & layout.MAY_BE_NUMPY and p.is_tagged(x):
                numpy, word = 1, p.bits(p.untag(x))
        if kind != layout.AS_BOOL:
            return _sure(_new_number(word, kind == layout.AS_INT, numpy))
        thing = p.peek(machine.singletons + (NUMPY_BOOLS if numpy else BOOLS) + word * WORD)
    p.add_reference(thing)
    return thing


def _new_number(word: int, whole: bool, numpy: int) -> int:
    if not numpy:
        return p.int_object(word) if whole else p.float_object(p.from_bits(word))
    cls = p.peek(machine.singletons + (NUMPY_INT if whole else NUMPY_FLOAT))
    thing = _sure(p.blank_object(cls, 0))
    p.poke(thing + HEAD, word)
    return thing


def _item_code(recipe: int, at: int) -> int:
    """A tuple whose items are alike has one place for them all."""
    return p.peek(recipe + PLACES + at * p.peek(recipe + ADDER) * PLACE + WORD)


def _make(block: int) -> None:
    if p.peek(_recipe(block) + STYLE) == layout.TUPLE:
        _make_tuple(block)
    else:
        _make_one(block)


@p.apart
def _make_one(block: int) -> None:
    thing = _new(block, _recipe(block))
    _sure(p.list_append(machine.made, thing) & 0xFFFFFFFF == 0)
    p.drop_reference(thing)
    _number(block)


@cold
def _make_tuple(block: int) -> None:
    """After the tuples within it."""
    push(block)
    while machine.stack_size:
        size = machine.stack_size
        block = p.peek(machine.stack + (size - 1) * WORD)
        recipe = _recipe(block)
        for at in range(p.peek(block + SIZE) if p.peek(recipe + STYLE) == layout.TUPLE else 0):
            word = p.peek(block + ITEMS + at * WORD)
            if _is_object(word, _item_code(recipe, at)) and not p.peek(word) >> SHIFT:
                push(word)
        if machine.stack_size == size:
            machine.stack_size -= 1
            if not p.peek(block) >> SHIFT:
                _make_one(block)


def _new(block: int, recipe: int) -> int:
    style, maker = p.peek(recipe + STYLE), p.peek(recipe + layout.MAKER)
    if style == layout.TEXT:
        count = p.peek(block + SIZE)
        machine.letters = resized(machine.letters, 4 * count + 4)
        for at in range(count):
            p.set_letter(machine.letters + 4 * at, p.peek(block + ITEMS + at * WORD))
        thing = _sure(p.text_object(4, machine.letters, count))
    elif style == layout.TUPLE:
        thing = _sure(p.tuple_object(p.peek(block + SIZE)))
        for at in range(p.peek(block + SIZE)):
            item = _ready(p.peek(block + ITEMS + at * WORD), _item_code(recipe, at))
            p.tuple_set(thing, at, item)
    elif style == layout.NUMBER:
        thing = _ready(p.peek(block + p.peek(recipe + PLACES)), p.peek(recipe + PLACES + WORD))
    elif style == layout.DEQUE:
        limit = p.peek(block + layout.MAXLEN)
        thing = _ready(limit, layout.AS_NONE if limit < 0 else layout.AS_INT)
    else:
        return _call(maker, 0, 0, 0, 0) if maker else _sure(p.dict_object())
    if not maker:
        return thing
    wrapped = _call(maker, 1, thing, 0, 0)
    p.drop_reference(thing)
    return wrapped


@p.apart
def _fill(block: int, old: bool) -> None:
    recipe, thing = _recipe(block), _thing(block)
    style, place = p.peek(recipe + STYLE), recipe + PLACES
    for _ in range(p.peek(recipe + FIELD_COUNT)):
        word, code = p.peek(block + p.peek(place)), p.peek(place + WORD)
        unset = code & layout.MAY_BE_UNSET and word == layout.UNSET
        if not unset and (code & layout.IS_STORED or not old):
            value = _value(word, code)
            p.set_attribute(thing, p.peek(place + 2 * WORD), value)
            p.drop_reference(value)
        place += PLACE
    if old and layout.FLOATS <= style <= layout.DICT:
        p.drop_reference(_call(p.peek(recipe + layout.CLEARER), 1, thing, 0, 0))
    if layout.LIST <= style <= layout.DEQUE:
        for at in range(p.peek(block + SIZE)):
            word = p.peek(p.peek(block + DATA) + at * WORD)
            _add(recipe, thing, _value(word, p.peek(place + WORD)))
    elif style == layout.FLOATS:
        _add(
            recipe, thing, _sure(p.bytes_object(p.peek(block + DATA), p.peek(block + SIZE) * WORD))
        )
    elif style != layout.ENTITY:
        _entries(block, p.peek(recipe + ADDER) != 0)


def _add(recipe: int, thing: int, value: int) -> None:
    p.drop_reference(_call(p.peek(recipe + ADDER), 2, thing, value, 0))
    p.drop_reference(value)


@p.apart
def _entries(block: int, adding: bool) -> None:
    """Make the keys and values of a table, or add them to it. The last place says which live."""
    recipe = _recipe(block)
    style = p.peek(recipe + STYLE)
    if not layout.SET <= style <= layout.DICT:
        return
    place = recipe + PLACES + p.peek(recipe + FIELD_COUNT) * PLACE
    keys, held = p.peek(block + p.peek(place)), p.peek(block + p.peek(place + PLACE))
    alive = p.peek(p.peek(block + p.peek(place + 2 * PLACE)) + DATA)
    key_code, code = p.peek(place + WORD), p.peek(place + PLACE + WORD)
    for at in range(0, p.peek(keys + SIZE) * WORD, WORD):
        if p.peek(alive + at):
            key, value = p.peek(p.peek(keys + DATA) + at), p.peek(p.peek(held + DATA) + at)
            _meet(key, key_code)
            _meet(value, code)
            if adding:
                key, value = _ready(key, key_code), _ready(value, code)
                if style == layout.SET:
                    p.set_add(_thing(block), key)
                else:
                    p.dict_set(_thing(block), key, value)
                p.drop_reference(key)
                p.drop_reference(value)


def _meet(word: int, code: int) -> None:
    if _is_object(word, code) and not p.peek(word) >> SHIFT:
        _make(word)
