"""The backend by itself, on functions written in the translator's language."""

import ctypes
import re
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from threephase._engines.compiled.backend import loading
from threephase._engines.compiled.backend.source import Function, Source
from threephase._engines.compiled.layout import FAILED, OFFSETS, REGISTER_WORDS
from threephase._engines.compiled.refusal import Refusal


def function(name, body, **signatures):
    """It takes two words. Unless told otherwise, so do its instructions."""
    for called, args in re.findall(r"(\w+)\((?=([^()]*))", body):
        signatures.setdefault(called, "i" * (1 + bool(args) + args.count(",")))
    text = f"def {name}(machine, a0, a1):\n" + textwrap.indent(textwrap.dedent(body), " ")
    return Function(name, "iii", text, signatures, ())


class Native:
    def __init__(self, body, *others, **signatures):
        source = Source([*others, function("main", body, **signatures)], "main")
        self.entry = loading.load(source, eager=True).entry

    def __call__(self, a=0, b=0):
        registers = (ctypes.c_int64 * REGISTER_WORDS)()
        result = self.entry(ctypes.addressof(registers), a, b)
        self.blame = tuple(registers[OFFSETS[name] // 8] for name in ("reason", "line"))
        return result


def test_a_jump_enters_and_leaves_loops_and_branches():
    native = Native("""
        if a0:
            goto__inside()
        step = 10
        while True:
            total = total + step + 1
            if total > 1000:
                late = 5
                label__inside()
                total = total + late + 100
            if total > a1:
                goto__out()
        return 1
        label__out()
        return total
    """)
    assert [native(0, 30), native(1, 30), native(1, 102)] == [33, 100, 103]


def test_a_variable_is_0_until_it_is_assigned():
    native = Native(
        """
        label__top()
        sum = x + y + never
        if a0:
            y = 2
            a0 = 0
            x = 1.5
            goto__top()
        return truncate(sum * 2)
        """,
        truncate="if",
    )
    assert [native(0), native(1)] == [0, 7]


def test_a_tuple_is_assigned_at_once():
    assert Native("a0, a1 = a1, a0\nreturn a0 - a1")(1, 5) == 4


def test_a_failure_goes_to_the_handler_that_precedes_it_in_the_text():
    native = Native(
        """
        check__1__11(a0 != 1)
        if catch():
            check__2__12(a1)
            return 100 + x
        x = 7
        check__3__13(a0 != 2)
        checked__add__4__14(a0, 1)
        if catch():
            if a1:
                return 200
            check__0__0(0)
        call__inner__15(a0, 0)
        uncatch()
        check__6__16(a0 != 4)
        return 0
        """,
        function("inner", "check__5__0(a0 != 3)\nreturn 0"),
    )
    for args, result, blame in [
        ((0, 1), 0, (0, 0)),
        ((1, 1), FAILED, (1, 11)),
        ((2, 1), 107, (3, 13)),
        ((2, 0), FAILED, (2, 13)),
        ((2**63 - 1, 1), 107, (4, 14)),
        ((3, 1), 200, (5, 15)),
        ((3, 0), FAILED, (5, 15)),
        ((4, 1), FAILED, (6, 16)),
    ]:
        assert (native(*args), native.blame) == (result, blame)


def test_a_handler_that_ends_goes_on_with_what_follows_it():
    native = Native("""
        if catch():
            tries = tries + 1
        check__1__0(tries == a0)
        return tries
    """)
    assert native(3) == 3


@pytest.mark.parametrize(
    "dtype", ["bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32"]
)
def test_whole_elements_are_widened_and_narrowed(dtype):
    native = Native(f"old = element__{dtype}(a0)\nset_element__{dtype}(a0, a1)\nreturn old")
    array = np.zeros(1 + 3 * np.dtype(dtype).itemsize, "uint8")[1:].view(dtype)  # not aligned
    for value in (-1, 256, 2**31, -(2**40) + 5, 0):
        native(array[1:].ctypes.data, value)
        expected = np.array(value).astype(dtype)
        assert array.tolist() == [0, expected, 0]
        assert native(array[1:].ctypes.data, 0) == expected


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_float_elements_are_worked_on_as_doubles(dtype):
    signatures = {f"element__{dtype}": "fi", f"set_element__{dtype}": "iif"}
    native = Native(f"set_element__{dtype}(a0, element__{dtype}(a1) * 0.1)\nreturn 0", **signatures)
    array = np.array([0, 1.7, 0], dtype)
    native(array.ctypes.data, array[1:].ctypes.data)
    assert array.tolist() == np.array([float(array[1]) * 0.1, 1.7, 0], dtype).tolist()


def test_views_of_different_types_see_each_other():
    native = Native(
        "set_element__int16(a0, 0)\nset_element__int8(a0, 1)\nreturn element__int16(a0)"
    )
    array = np.zeros(1, "int16")
    assert native(array.ctypes.data) == array[0] != 0


def test_any_function_of_cpython_can_be_called():
    native = Native(
        """
        gil = c__PyGILState_Ensure()
        boxed = c__PyFloat_FromDouble(2.5)
        poke(a1, boxed)
        result = c__PyObject_Vectorcall(a0, a1, 1, 0)
        c__Py_DecRef(boxed)
        c__Py_DecRef(result)
        c__PyGILState_Release(gil)
        return 0
        """,
        c__PyFloat_FromDouble="if",
    )
    seen, args = [], ctypes.c_int64()
    append = seen.append
    native(id(append), ctypes.addressof(args))
    assert seen == [2.5]


def test_malformed_text_is_refused_and_ends_nothing():
    with pytest.raises(Refusal, match="fault of its own"):
        Native("goto__nowhere()")


@pytest.mark.parametrize(
    ("breakage", "reason"),
    [
        ("sys.modules['llvmlite'] = None", "llvmlite cannot be imported"),
        (
            "from llvmlite import binding\n"
            "binding.check_jit_execution = mock.Mock(side_effect=OSError(13, 'denied'))",
            "forbids executable memory",
        ),
    ],
    ids=["no llvmlite", "no executable memory"],
)
def test_a_system_that_cannot_run_native_code_is_refused_with_a_warm_cache(breakage, reason):
    source = Source([function("main", "return 1")], "main")
    loading.load(source)
    script = (
        f"import sys\nfrom unittest import mock\n{breakage}\n"
        "from threephase._engines.compiled.backend import loading\n"
        "from threephase._engines.compiled.backend.source import Function, Source\n"
        f"loading.load({source!r})"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert re.search(f"Refusal: .*{reason}", done.stderr)
