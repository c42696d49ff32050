"""`try`, `with`, generators and calls with stars do natively what they do in Python."""

import contextlib

import pytest
from agreement import Cases, name_of

case = Cases()


class Jam(Exception):
    def __init__(self, size):
        super().__init__(f"jam of {size}")
        self.size = size


def jams(size):
    if size > 3:
        raise Jam(size)
    return size


@case
def each_clause_runs_in_its_turn(s):
    steps = []
    for at in (0, s.i):
        try:
            steps.append(s.ints[at])
        except KeyError:
            steps.append(-1)
        except (ValueError, LookupError):
            steps.append(-2)
        else:
            steps.append(-3)
        finally:
            steps.append(-4)
    return steps


@case
def a_handler_sees_variables_as_they_were(s):
    stage = total = 0
    try:
        for n in s.ints:
            stage += 1
            total += 12 // (n - 4)
    except ZeroDivisionError:
        return stage, total, n


@case
def a_handler_sees_half_a_statement(s):
    a = b = 0
    with contextlib.suppress(IndexError):
        a, s.ints[s.i], b = 1, 2, 3
    try:
        b = (a := a + 5) + s.ints[s.i]
    except IndexError:
        return a, b


@case
def finally_runs_on_every_way_out(s):
    steps = []

    def leave():
        try:
            return len(steps)
        finally:
            steps.append(0)

    for n in s.ints:
        try:
            if n == 1:
                continue
            if n == 5:
                break
        finally:
            steps.append(n)
    return leave(), steps


@case
def an_exception_comes_from_a_helper(s):
    found = []
    for n in s.ints:
        try:
            found.append(str(jams(n)))
        except Jam as jam:
            found.append(f"{jam} {jam.size}")
    return found


@case
def an_exception_is_raised_again(s):
    try:
        try:
            try:
                jams(s.i)
            except Jam:
                s.j += 1
                raise
        except Jam as jam:
            raise ValueError(s.j) from jam
    except ValueError as error:
        return error.args, error.__cause__.size


@case
def pythons_own_errors_are_caught(s):
    found = []
    for way in range(6):
        try:
            if way == 0:
                int(s.word)
            elif way == 1:
                range(0, 9, s.i - 7)
            elif way == 2:
                s.counts[s.i] = 1
            elif way == 3:
                next(n for n in s.ints if n > s.i)
            elif way == 4:
                assert s.i < 0
            else:
                s.ints.remove(s.i)
        except Exception:
            found.append(way)
    return found


@case
def an_exception_passes_a_handler_that_sets_variables(s):
    stage = 1
    try:
        try:
            s.ints[s.i] = 0
        except KeyError:
            stage = s.i * 2
            s.j = stage
        finally:
            if s.yes:
                stage += 10
    except IndexError:
        return stage


def careful(s):
    def fetch(at):
        try:
            s.j += 1
        finally:
            s.j *= 2
        return s.ints[at]

    stage = 1
    try:
        stage = fetch(0)
        stage = fetch(s.i)
    except IndexError:
        return stage


@case
def an_exception_leaves_an_inner_function_that_has_a_try(s):
    try:
        return careful(s), s.j
    except IndexError:
        return -1, s.j


@case
def an_exception_leaves_a_generator(s):
    total = 0
    try:
        for n in quotients(s):
            total += n
    except ZeroDivisionError:
        return total


def quotients(s):
    for n in s.ints:
        yield 12 // (n - 4)


class Door:
    def __init__(self, forgiving):
        self.forgiving, self.steps = forgiving, []

    def __enter__(self):
        self.steps.append("in")
        return self

    def __exit__(self, cls, error, traceback):
        self.steps.append("out" if cls is None else cls.__name__)
        return self.forgiving


@case
def with_enters_and_leaves(s):
    with Door(True) as outer, Door(False) as inner:
        jams(s.i)
    for _ in s.ints:
        with inner:
            break
    return outer.steps, inner.steps


@case
def an_error_is_suppressed(s):
    with contextlib.suppress(IndexError):
        s.i = s.ints[s.j]
        s.i = s.ints[99]
    return s.i


@contextlib.contextmanager
def borrowed(s, amount):
    s.i -= amount
    try:
        yield s.i
    finally:
        s.i += amount


@case
def a_generator_manages_a_context(s):
    seen = []
    for n in s.ints:
        try:
            with borrowed(s, n) as left:
                if n == 1:
                    continue
                seen.append(left + jams(n))
        except Jam:
            seen.append(s.i)
    with borrowed(s, 2):
        return seen, s.i


class Hoist:
    def __init__(self):
        self.steps = []

    @contextlib.contextmanager
    def raised(self, height=1):
        before = len(self.steps)
        self.steps.append(height)
        yield
        self.steps.append(before)


@case
def a_method_manages_a_context(s):
    hoist = Hoist()
    with contextlib.suppress(Jam), hoist.raised():
        for n in s.ints:
            with hoist.raised(height=n):
                jams(n)
    return hoist.steps


def total(first, *rest, scale=1, **extra):
    return (first + sum(rest) + sum(extra.values())) * scale, len(rest), list(extra)


def relayed(*args, **kwargs):
    return total(*args, **kwargs)


@case
def stars_gather_arguments(s):
    return total(s.i), total(1, s.i, s.j, scale=2, tip=s.i), relayed(s.i, 2, fee=3, scale=s.j)


@case
def stars_spread_arguments(s):
    options = {"scale": s.i, "tip": 1}
    return total(*s.ints), total(1, **options), max(*s.floats), {**options, "tip": 2}


def large(s, least):
    for n in s.ints:
        if n >= least:
            s.j += 1
            yield n
    yield from (8, 9)


def naturals():
    n = 0
    while True:
        yield (n := n + 1)


@case
def a_helper_yields_only_when_asked(s):
    return [(n, s.j) for n in large(s, 3)], next(large(s, 4)), sum(large(s, s.i)), s.j


@case
def generators_run_side_by_side(s):
    return list(zip(naturals(), large(s, 4), naturals(), strict=False))


@case
def a_generator_is_kept(s):
    numbers = naturals()
    return next(numbers), next(numbers) + s.i


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)
