"""Text files give the numbers of the clean file, or a message that says how to get them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from threephase._core.errors import ArgumentError
from threephase._data import reader

CLEAN = "id,service,note\n1,4.5,café\n2,12.25,ok\n3,1234.5,ok\n4,3,ok\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
VALUES = [4.5, 12.25, 1234.5, 3]

SAME_WITHOUT_COMMENT = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r", 2),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "space after commas": CLEAN.replace(",", ", "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "empty rows": "\n\n" + CLEAN.replace("ok\n", "ok\n\n  \n,,\n"),
    "case and spaces": CLEAN.replace("service", " SERVICE\xa0"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "exponent": CLEAN.replace("1234.5", "1.2345E+03"),
    "full-width digits": CLEAN.replace("12.25", "\uff11\uff12.25"),
    "line break in a note": CLEAN.replace("café", '"two\nlines"'),
    "semicolons in notes": CLEAN.replace("ok", "a;b;c"),
    "unnamed index": CLEAN.replace("id", ""),
    "one column": "service\n4.5\n12.25\n1234.5\n3\n\n\n",
    "one column, decimal commas": "service\n4,5\n12,25\n1234,5\n3\n",
    "one column, a comma in every row": "service\n4,5\n12,25\n1.234,5\n3,0\n",
    "one column, quoted": '"service"\n"4,5"\n"12,25"\n"1234,5"\n"3"\n',
    "one column, thousands": "service\n4.5\n12.25\n1,234.5\n3\n",
    "one column, thousands spaces": "service\n4,5\n12,25\n1 234,5\n3\n",
}


@pytest.mark.parametrize("variant", SAME_WITHOUT_COMMENT)
def test_a_variant_gives_the_numbers_of_the_clean_file(read, variant):
    assert read(SAME_WITHOUT_COMMENT[variant], "service") == VALUES
    assert not read.notices


@pytest.mark.parametrize("column", ["service", 2, "2"])
@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("Bank study, March 2024\n\n" + CLEAN, "Row 3 was taken as the header"),
        ("Bank study;;\n" + GERMAN, "Row 2 was taken as the header"),
        ("Exported,2024-03-04\nRows,4\n" + CLEAN, "Row 3 was taken as the header"),
        (CLEAN.replace("note\n", "note\n-,min,\n"), "Row 2 was skipped as a row of units"),
        (CLEAN + "Total,1254.25,\nMax,1234.5,\n", "Row 6, labelled 'Total', was skipped"),
        (CLEAN.replace("2,12", "7,,x\n8\n2,12"), "Skipped 2 empty cells (rows 3 and 4)"),
    ],
)
def test_whatever_is_skipped_is_told(read, content, notice, column):
    assert read(content, column) == VALUES
    assert notice in read.notices


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("4.5\n12.25\n1234.5\n3", None),
        ("4,5\n12,25\n1234,5\n3", None),
        ("4,5\n12,25\n1234,5\n3,0", None),
        ("Time, in minutes\n4,5\n12,25\n1234,5\n3,0", None),
        ("Service time\n4.5\n12.25\n1234.5\n3", None),
        ("Study of 2024\n\nminutes\n4.5\n12.25\n1234.5\n3", None),
        ("who,time\nAl,4.5\nBo,12.25\nCy,1234.5\nDi,3", None),
        ("Al,4.5\nBo,12.25\nCy,1234.5\nDi,3", None),
        (CLEAN.partition("\n")[2], 2),
        ("1 4.5\n2 12.25\n3 1234.5\n4 3", 2),
    ],
)
def test_a_column_is_found_without_its_name(read, content, column):
    assert read(content, column) == VALUES


def test_whole_numbers_under_two_names_are_two_columns(read):
    assert read("gap,service\n4,5\n12,25\n", "service") == [5, 25]
    assert read("gap, service\n4,5\n12,25\n", "gap") == [4, 12]


def test_an_empty_row_of_a_single_column_is_an_empty_cell(read):
    assert read("t\n1\n\n2\n") == [1, 2]
    assert "1 empty cell (row 3)" in read.notices


def test_a_first_row_with_no_value_is_not_the_header(read):
    assert read("who,time\nAl,\nBo,2\nCy,3\n") == [2, 3]
    assert "1 empty cell (row 2)" in read.notices


@pytest.mark.parametrize(
    ("name", "encoding"), [("Durée", "cp1252"), ("Время", "cp1251"), ("時間", "cp932")]
)
def test_a_name_is_found_in_its_code_page(read, name, encoding):
    assert read(f"id;{name}\n1;4,5\n2;3\n".encode(encoding), name.upper()) == [4.5, 3]


def test_other_columns_settle_the_decimal_mark(read):
    assert read("a;b\n1,234;0,5\n2,345;7\n", "a") == [1.234, 2.345]
    with pytest.raises(ArgumentError, match="could be"):
        read('a,doors\n1.234,"1,2"\n2.345,7\n', "a")
    assert read("a,b\n1.234,5\n2,7\n", "a") == [1.234, 2]


def test_three_decimals_throughout_are_read_as_decimals_aloud(read):
    assert read("t\n1.234\n5.678\n") == [1.234, 5.678]
    assert "decimal=','" in read.notices


def test_quotes_that_swallow_a_row_are_told(read):
    read('t,note\n1,"\n2,"\n3,x\n', "t")
    assert "lines 2 to 3" in read.notices


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        ("t\n7\n1,234\n", r"Row 3.*'1,234' could be.*decimal='\.'", {"decimal": "."}, [7, 1234]),
        ("t\n7\n1,234\n", r"decimal=',' for 1\.234", {"decimal": ","}, [7, 1.234]),
        ("t\n987\n1.234\n", "Row 3.*could be", {"decimal": ","}, [987, 1234]),
        ("n;t\na;1.234\nb;2.345\n", "Row 2.*could be", {"decimal": "."}, [1.234, 2.345]),
        ("t\n1\nn/a\n2\n", "Row 3.*not a number.*missing='n/a'", {"missing": "N/A"}, [1, 2]),
        ("t\nNaN\n2\n", "Row 2.*'NaN' is not a number", {"missing": ["nan"]}, [2]),
        ("1,12\n2,15\n3,9\n", "one number or two", {"delimiter": ",", "column": 2}, [12, 15, 9]),
        ("1,12\n2,15\n3,9\n", "one number or two", {"decimal": ","}, [1.12, 2.15, 3.9]),
        ("a,b\n1.5,2\n", "2 columns to choose from: a and b", {"column": "a"}, [1.5]),
        ("2023,2024\n1.5,2.5\n", "choose from", {"header": 1, "column": "2024"}, [2.5]),
    ],
)
def test_the_option_that_an_error_names_settles_it(read, content, message, options, values):
    with pytest.raises(ArgumentError, match=message):
        read(content)
    assert read(content, **options) == values


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("", None, "is empty"),
        ("service\n", None, "no values below the header"),
        ("a,b\n1,\n2,\n", "b", "'b' has no values"),
        (CLEAN, "servce", "Did you mean 'service'"),
        (CLEAN, 9, "3 columns, so no column 9"),
        (CLEAN, 0, "counted from 1"),
        (CLEAN, "note", "Row 2, column 'note': 'café' is not a number"),
        ("1.5\n2\n", "t", "has no header"),
        ("t,T \n1.5,2\n", " t", "Columns 1 and 2 are all called"),
        ("t\n4.5\n4,5\n", None, "Row 3.*decimal comma"),
        ("t\nabout 5\n4\n", None, "Row 2.*'about 5'"),
        ("t\nlate\n4\n", "t", "Row 2.*'late'"),
        ("4.5x\n4\n5\n", None, "Row 1.*'4.5x'"),
        ("t\n4\noops\n5\n6\n", None, "Row 3.*'oops'"),
        ("t\n1\n1_000\n", None, "Row 3.*not a number"),
        ("t\n1\n12,34,5\n", None, "Row 3"),
        ("t\n1\ninf\n", None, "Row 3.*not a number"),
        ("t\n1\n1e999\n", None, "Row 3.*too large"),
        ("id,t\n1,4,5\n2,12,25\n", "t", "Row 2 has 3 cells where 2 were expected"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "b", "Row 3 has 2 cells"),
        ('t,n\n1,"open\n2,x\n', "t", "Row 2 cannot be split"),
        (bytes(range(256)), None, "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(60), None, "Save it as xlsx"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(read, content, column, message):
    with pytest.raises(ArgumentError, match=message):
        read(content, column)


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "weeks"},
        {"from_unit": "x"},
        {"decimal": ";"},
        {"dates": "dym"},
        {"clock": "hours"},
        {"header": True},
        {"delimiter": ";;"},
        {"encoding": "martian"},
        {"sheet": "Data"},
    ],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(ArgumentError, match=f"{next(iter(options))}="):
        read(CLEAN, "service", **options)


def test_a_missing_file_is_named(read, tmp_path):
    with pytest.raises(ArgumentError, match=r"absent\.csv"):
        read(tmp_path / "absent.csv")


def test_a_file_past_the_limits_is_refused(read, monkeypatch):
    with pytest.raises(ArgumentError, match="limit is 5,000,000"):
        read(b"1\n" * 5_100_000)
    monkeypatch.setattr(reader, "MAX_BYTES", 10)
    with pytest.raises(ArgumentError, match="larger than the limit"):
        read(CLEAN, "service")


def test_any_way_of_writing_cents_gives_them_back(read):
    @settings(max_examples=150, derandomize=True, deadline=None)
    @given(
        st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6),
        st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
        st.sampled_from(["{}", "x;{}", "{}\tx", '7,"{}"']),
    )
    def check(cents, marks, layout):
        spelling = str.maketrans(dict(zip(",.", marks, strict=True)))
        cells = ["t", *(f"{amount / 100:,.2f}".translate(spelling) for amount in cents)]
        text = "\n".join(layout.format(cell) for cell in cells).replace("7,", "n,", "7" in layout)
        assert read(text, "t") == [amount / 100 for amount in cents]

    check()


def test_any_text_is_read_or_refused_with_a_message(read):
    @settings(max_examples=300, derandomize=True, deadline=None)
    @given(st.text('0129,;.:-/" \t\n\n\rem', max_size=30), st.sampled_from([None, 1, 2, "m"]))
    def check(text, column):
        try:
            assert read(text, column)
        except ArgumentError as error:
            assert str(error).startswith("Cannot read")

    check()
