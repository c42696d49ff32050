"""Where things lie in native memory. Everything is a 64-bit word, and offsets are in bytes."""

WORD = 8
HEAD = object.__basicsize__  # of one of Python's objects, whose last word is its class

# An object's first word is `layout number << 2 | mark`. Objects that came from Python have mark
# 0 and are never reclaimed; the collector marks with 1 and 2 in turn.
NEW = 3
BUFFER = 0  # the layout of raw words: the header, how many, and then those words

# Tuples and strings hold their items in line. Lists and deques point to theirs.
SIZE = 8
ITEMS = 16
DATA = 16
ROOM = 24  # for items, counted from DATA
OWNER = 32  # the buffer that DATA points into, or 0 if Python owns that memory
LIST_WORDS = 5
# A deque has two more: its maxlen, or -1, and how often it has changed.
MAXLEN = 40
CHANGES = 48
DEQUE_WORDS = 7

PAYLOAD = 8  # of an Event

# How the collector finds the references in a layout.
IN_FIELDS = 0
IN_LINE = 1
IN_DATA = 2
IN_TABLE = 3  # only on the way to a part: the values of a dict

# A number or a bool that is None, and a field that was never set. Both are unheard-of NaNs.
NO_NUMBER = -0x7_2152_4110_FFFF
UNSET = NO_NUMBER + 1

# Where numbers of several classes share a place, a float is itself, and an int or a bool is added
# to one of these. That makes a signalling NaN, which no arithmetic gives.
BOXED = {"int": 0x7FF4 << 48, "bool": (0x7FF4 << 48) - (1 << 63)}
LARGEST_BOXED = 10**15  # among ints alone, a larger one of Python's is itself
# Where NumPy's scalars share a place with Python's numbers, they are tagged by flipping a bit.
# For a float that is a bit of the exponent. It takes 0, infinity, NaN and sizes of 1e-38 to 1e38
# to sizes of 1e116 to 1e192 or their reciprocals, which the place then cannot otherwise hold.
WHOLE_TAG = 1 << 51
FLOAT_TAG = 1 << 61
TAGGED = 384 << 52  # a float is tagged if (word - TAGGED) & TAGGED_MASK is 0
TAGGED_MASK = 3 << 60

# A calendar entry is its tick, its order and its payload. The order holds, from the top: the
# rank of its priority, its sequence number, its activity, and whether an Event stands for it.
ENTRY = 24
EMPTY = -1  # as a tick, which is compared without a sign
RANK_SHIFT = 57
SEQUENCE_SHIFT = 13
SEQUENCE_MASK = (1 << RANK_SHIFT - SEQUENCE_SHIFT) - 1
ACTIVITY_MASK = (1 << SEQUENCE_SHIFT - 1) - 1
MOST_RANKS = 64

LARGEST_SMALL = 32  # words in an object that comes from a free list
MOST_ARGUMENTS = 256  # of a call that Python makes

# The words of the block that every native function is given.
REGISTERS = (
    *("reason", "line"),  # why it failed, and where
    *("roots", "layouts", "payloads", "image", "image_count"),
    *("calendar", "pending", "calendar_room", "vacant"),
    *("distant", "distant_count", "distant_room", "near_until", "crowded_at"),
    *("horizon", "instants", "last_instant", "next_look", "steps", "prompt", "instant_limit"),
    *("fuel", "depth", "yielding"),
    *("chunks", "spare", "large", "heap", "heap_limit", "epoch"),
    *("stack", "stack_size", "stack_room"),
    *("rule_count", "rules", "awake", "summary", "buckets", "bucket_mask"),
    *("links", "link_count", "link_room", "link_limit", "link_alarm", "reader", "woken"),
    *("parts", "part_count", "row", "cell"),
    *("routes", "payload_routes", "found", "found_count", "found_room"),
    *("callback", "question", "subject", "answer", "error_type", "error", "traceback"),
    *("held", "held_count", "held_room", "borrowed", "arguments", "raised", "restless", "arrays"),
    *("passing", "passing_count", "passing_room"),
    *("recording", "replaying", "reporting", "effects_allowed", "effects", "site"),
    *("journal", "journal_count", "journal_room", "journal_end", "costs", "timer", "until_sample"),
    *(
        "made",
        "filled",
        "recipes",
        "singletons",
        "letters",
        "operands",
        "second operand",
        "third operand",
    ),
    "free",  # one free list for each size; keep this last
)
OFFSETS = {name: index * WORD for index, name in enumerate(REGISTERS)}
REGISTER_WORDS = len(REGISTERS) + LARGEST_SMALL + 1
# The clock and the state follow, where they are reached without loading a pointer.
FIXED_ROOTS = {"clock": REGISTER_WORDS * WORD, "state": (REGISTER_WORDS + 32) * WORD}

# A code tells the exporter what a word is: one of these, and any of the flags.
AS_NONE, AS_BOOL, AS_INT, AS_FLOAT, AS_MIXTURE, AS_OBJECT, AS_PYTHON, AS_FUNCTION = range(8)
IS_OPTIONAL, IS_NUMPY, MAY_BE_NUMPY, ONLY_INTS, MAY_BE_UNSET, IS_STORED = (8 << n for n in range(6))
# A recipe tells it how to make the objects of a layout. These are its offsets. Each of its places
# is an offset, a code and a name. Its fields come first, and then any places of items. A tuple's
# ADDER is 1 if each item has its own place, and a table's if its keys need no filling.
STYLE, MAKER, CLEARER, ADDER, FIELD_COUNT, PLACES = range(0, 6 * WORD, WORD)
PLACE = 3 * WORD
ENTITY, FLOATS, LIST, DEQUE, SET, DICT, NUMBER, TEXT, TUPLE = range(9)  # the styles

# What Python asks of native code.
# FINISH and RESUME enter a new image: within an instant, and between instants.
START, FINISH, RESUME, ADVANCE, RESET, SURVEY, MEASURE, GATHER, EXPORT, ALLOCATE, CLOSE = range(11)
# A request to export is one of these, a count, the address of the words, their code, and a list.
KNOW, UPDATE, CONVERT, FORGET = range(4)
# How advancing ends.
FAILED, STOPPED, WAITING, EXHAUSTED, PAUSED = range(-1, 4)
# What native code asks of Python. Higher numbers are calls that Python works out.
POLL, REFILL, RECALLED, FIRST_QUESTION = range(4)
