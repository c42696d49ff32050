"""What the translator provides to the rest of the runtime."""

from typing import Any, TypeVar

F = TypeVar("F")


class Primitive:
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *args: Any) -> Any:
        raise NotImplementedError(f"{self.name} exists only in native code")


class Instruction(Primitive):
    """Passed straight to the backend. `signature` is the result's machine type, then the rest."""

    def __init__(self, name: str, signature: str) -> None:
        super().__init__(name)
        self.signature = signature


class Registers:
    """Its attributes are the words named in `layout.REGISTERS`."""


def cold(function: F) -> F:
    """Keep this rarely run function out of line."""
    function.cold = True  # type: ignore[attr-defined]
    return function


def apart(function: F) -> F:
    """Keep this function out of line, so that the code that calls it stays small."""
    function.apart = True  # type: ignore[attr-defined]
    return function


def tidying(function: F) -> F:
    """A condition may call this: what it changes cannot be seen."""
    function.tidying = True  # type: ignore[attr-defined]
    return function


machine: Any = Registers()

# Raw memory. `field` and `entry` promise the optimiser that they overlap nothing else.
peek = Instruction("peek", "ii")
poke = Instruction("poke", "iii")
entry = Instruction("peek__entry", "ii")
set_entry = Instruction("poke__entry", "iii")
link = Instruction("peek__link", "ii")
set_link = Instruction("poke__link", "iii")
field = Primitive("field")
set_field = Primitive("set_field")
register = Primitive("register")  # the address of a register
address = Primitive("address")
cast = Primitive("cast")  # an address, as an object of a class
move = Instruction("move", "iiii")  # to, from, bytes
prefetch = Instruction("prefetch", "ii")
realloc = Instruction("c__realloc", "iii")
free = Instruction("c__free", "ii")

# Calling back into Python.
take_gil = Instruction("c__PyGILState_Ensure", "i")
drop_gil = Instruction("c__PyGILState_Release", "ii")
call_python = Instruction("c__PyObject_CallNoArgs", "ii")
drop_reference = Instruction("c__Py_DecRef", "ii")
add_reference = Instruction("c__Py_IncRef", "ii")
call = Instruction("c__PyObject_Vectorcall", "iiiii")
call_method = Instruction("c__PyObject_VectorcallMethod", "iiiii")
error_occurred = Instruction("c__PyErr_Occurred", "i")
clear_error = Instruction("c__PyErr_Clear", "i")
fetch_error = Instruction("c__PyErr_Fetch", "iiii")
normalise_error = Instruction("c__PyErr_NormalizeException", "iiii")
set_traceback = Instruction("c__PyException_SetTraceback", "iii")

# Making and reading Python's objects.
blank_object = Instruction("c__PyType_GenericAlloc", "iii")
float_object = Instruction("c__PyFloat_FromDouble", "if")
int_object = Instruction("c__PyLong_FromLongLong", "ii")
text_object = Instruction("c__PyUnicode_FromKindAndData", "iiii")
list_object = Instruction("c__PyList_New", "ii")
list_append = Instruction("c__PyList_Append", "iii")
bytes_object = Instruction("c__PyBytes_FromStringAndSize", "iii")
dict_object = Instruction("c__PyDict_New", "i")
dict_set = Instruction("c__PyDict_SetItem", "iiii")
set_add = Instruction("c__PySet_Add", "iii")
list_item = Instruction("c__PyList_GetItem", "iii")
set_attribute = Instruction("c__PyObject_GenericSetAttr", "iiii")
tuple_object = Instruction("c__PyTuple_New", "ii")
tuple_set = Instruction("c__PyTuple_SetItem", "iiii")
as_real = Instruction("c__PyFloat_AsDouble", "fi")
as_whole = Instruction("c__PyLong_AsLongLong", "ii")
text_length = Instruction("c__PyUnicode_GetLength", "ii")
letter = Instruction("c__PyUnicode_ReadChar", "iii")
set_letter = Instruction("set_element__uint32", "iii")

# Arithmetic.
before = Instruction("before", "iiiii")  # (a, b) < (c, d), without signs
pick = Instruction("pick", "iiii")  # b if a else c, with no branch
lowest_bit = Instruction("lowest_bit", "ii")
wrapping_product = Instruction("wrapping_product", "iii")
quotient = Instruction("quotient", "iii")  # rounded towards 0
divide = Instruction("divide", "fff")
bits = Instruction("bits", "if")
from_bits = Instruction("from_bits", "fi")
is_boxed = Instruction("is_boxed", "if")
unbox = Instruction("unbox", "if")
is_tagged = Instruction("is_tagged", "if")
untag = Instruction("untag", "ff")
truncate = Instruction("truncate", "if")
floor = Instruction("llvm__floor", "ff")
rint = Instruction("llvm__rint", "ff")
copysign = Instruction("llvm__copysign", "fff")
fma = Instruction("c__fma", "ffff")
fmod = Instruction("c__fmod", "fff")
power = Instruction("c__pow", "fff")
ldexp = Instruction("c__ldexp", "ffi")
product = Primitive("product")  # of two ints, checked for overflow

# Sequences, with no check of bounds.
size = Primitive("size")
set_size = Primitive("set_size")
maxlen = Primitive("maxlen")  # of a deque, or -1
item = Primitive("item")
set_item = Primitive("set_item")
blank = Primitive("blank")  # a new sequence of a class, with room for so many items
pairs = Primitive("pairs")  # zip, unrolled over tuples and over the fields of records
same = Primitive("same")  # equality as containers test it: identity counts
same_key = Primitive("same_key")  # equality as dicts and sets test it
hash_of = Primitive("hash_of")
is_simple = Primitive("is_simple")  # whether a key and those in a list are quick to compare
as_key = Primitive("as_key")  # a value, held as the keys in a list are
ask = Primitive("ask")  # the result of a pure call that Python works out
unordered = Primitive("unordered")  # whether this is within a loop over a set

# Deep copies.
deep = Primitive("deep")  # of any value
hollow = Primitive("hollow")  # a new object of the same shape
deepen = Primitive("deepen")  # fill that with deep copies of what the original holds

give_up = Primitive("give_up")  # hand this instant to the Python engine, for a reason

# The model.
root = Primitive("root")
set_root = Primitive("set_root")
unrolled = Primitive("unrolled")  # one of the program's lists, with a copy of the loop for each
reading = Primitive("reading")  # call a function that may only read
watching = Primitive("watching")  # the same, noting what it reads
unpacked = Primitive("unpacked")  # call an activity on its payload
part_at = Primitive("part_at")
optional_piece = Primitive("optional_piece")  # call this, unless it has to stay in Python
tracking = Primitive("tracking")  # whether conditions sleep until their inputs change
uses_python = Primitive("uses_python")  # whether it holds any of Python's objects
restless = Primitive("restless")  # whether some condition reads what only Python can watch
