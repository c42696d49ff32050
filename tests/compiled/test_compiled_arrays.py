"""Native code and NumPy work on the same arrays, however those are laid out."""

import numpy as np
import pytest
from agreement import Cases, name_of

case = Cases()

LAYOUTS = {
    "rows": lambda: np.arange(6.0).reshape(2, 3) / 7,
    "columns": lambda: np.asfortranarray(np.arange(6.0).reshape(2, 3) / 7),
}


@case
def a_column_is_a_view(s):
    column = s.grid[:, 0]
    column.fill(1)
    s.grid[1, 0] += s.x
    column[0] -= s.i
    return s.grid, column[1], s.grid.sum()


@case
def a_loop_sees_its_column_change(s):
    for x in s.grid[:, 0]:
        s.grid[1, 0] += x + 1
    return s.grid


@case
def views_of_views_are_written(s):
    s.grid.T[2][1] = s.x
    s.grid[::-1, ::-2][0, 1] = s.y
    s.grid.ravel()[1] = s.i  # a copy, unless the rows lie together
    return s.grid


@case
def a_view_with_gaps_is_kept_in_the_state(s):
    whole = np.arange(36.0).reshape(4, 9) / s.i
    s.grid = whole[::-2, 1::3]
    s.grid[1, s.j] += s.x
    whole[3, 1] = s.y
    return whole, [x + 1 for row in s.grid for x in row], s.grid.sum()


@case
def rows_are_assigned(s):
    s.grid[0] = (s.x, 1, s.j)
    s.grid[1] += s.floats
    s.grid[s.grid > 1.1] = s.i
    return s.grid


@case
def columns_are_swapped_as_views(s):
    s.grid[:, 0], s.grid[:, 1] = s.grid[:, 1], s.grid[:, 0]
    return s.grid


@case
def a_conversion_need_not_copy(s):
    s.grid.astype(float, copy=False)[0, 0] = s.x
    np.asarray(s.grid)[0, 1] = s.y
    s.grid.astype(float)[0, 2] = s.i
    return s.grid


@case
def a_column_is_multiplied_as_numpy_does_it(s):
    table = np.outer(np.linspace(0.1, s.x, 60), np.linspace(1, 3, 7)) ** 1.3
    return np.dot(table[:, 1], np.linspace(0.3, 2, 60)), s.grid @ s.grid.T


@case
def numpy_changes_its_argument(s):
    np.add(s.grid, s.x, out=s.grid)
    np.add.at(s.counts, [0, 0], s.i)
    s.counts.sort()
    return s.grid[1, 1], s.counts[3], s.counts


@case
def an_array_grows(s):
    seen = np.zeros(0)
    for n in s.ints:
        seen = np.append(seen, n)
    return seen, seen[-1], np.where(seen > 2)[0][1]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_numpy_gives(function, layout):
    case.check(function, grid=LAYOUTS[layout]())
