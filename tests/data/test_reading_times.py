import datetime as dt
import zipfile

import openpyxl
import pytest

from threephase._core.errors import ArgumentError


def column(*cells):
    return "\n".join(["t", *cells])


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("00:04:30", 270),
        ("0:04:30.5", 270.5),
        ("0:04:30,5", 270.5),
        ("4:30.5", 270.5),
        ("26:00:00", 93600),
        ("1 day, 2:00:00", 93600),
        ("0 days 00:04:30", 270),
        ("4.5 min", 270),
        ("4,5 Min.", 270),
        ("1h 30m", 5400),
        ("4m30s", 270),
        ("250 ms", 0.25),
    ],
)
def test_a_duration_is_given_in_the_chosen_unit(read, cell, seconds):
    assert read(column(cell, "0:01:00", "0"), unit="seconds") == [seconds, 60, 0]
    assert read(column(cell), unit="h") == pytest.approx([seconds / 3600])
    assert not read.notices


def test_the_default_unit_is_minutes_and_is_told(read):
    assert read(column("00:04:30")) == [4.5]
    assert "in minutes" in read.notices


def test_a_time_of_two_parts_needs_the_clock_option(read):
    with pytest.raises(ArgumentError, match=r"Row 3.*'4:30'.*clock='h:mm' or clock='m:ss'"):
        read(column("1:00:00", "4:30"))
    assert read(column("1:00:00", "4:30"), clock="m:ss") == [60, 4.5]
    assert read(column("1:00:00", "4:30"), clock="h:mm") == [60, 270]


def test_bare_numbers_are_converted_only_from_a_stated_unit(read):
    assert read(column("90"), from_unit="seconds", unit="minutes") == [1.5]
    assert read(column("90"), unit="minutes") == [90]
    assert "from_unit=" in read.notices
    with pytest.raises(ArgumentError, match=r"Row 2.*bare number.*from_unit"):
        read(column("5", "0:04:30"))
    assert read(column("5", "0:04:30"), from_unit="minutes") == [5, 4.5]


INSTANTS = [
    dt.datetime(2024, 2, 28, 23, 30),
    dt.datetime(2024, 3, 1, 0, 15),
    dt.datetime(2024, 3, 1, 12, 45),
]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%dT%H:%M+05:30",
        "%Y%m%dT%H%M%S",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %I:%M:%S%p",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        '"%B %d, %Y at %I:%M %p"',
        "%B %d, %Y %I:%M %p",
        '"%a, %d %b %Y %H:%M:%S GMT"',
        "%a %b %d %H:%M:%S %Y",
        "%Y-%m-%d %H:%M CET",
    ],
)
def test_timestamps_count_from_the_first_midnight(read, spelling):
    text = column(*(instant.strftime(spelling) for instant in INSTANTS))
    assert read(text, unit="hours") == [23.5, 48.25, 60.75]  # 2024 has a 29 February


def test_gaps_come_from_instants_sorted_aloud(read):
    text = column(*map(str, reversed(INSTANTS)))
    assert read(text, gaps=True, unit="hours") == [24.75, 12.5]
    assert "sorted, since row 3" in read.notices


def test_offsets_are_allowed_for(read):
    text = column("2024-03-31T01:50+01:00", "2024-03-31T03:10+0200", "2024-03-31 01:40Z")
    assert read(text, gaps=True) == [20, 30]


def test_times_of_day_give_gaps(read):
    assert read(column("11:50 AM", "12:05 PM", "1 pm"), gaps=True) == [15, 55]
    read(column("23:50:00", "00:10:00"), gaps=True)
    assert "date+time" in read.notices


def test_a_date_column_can_be_joined_to_a_time_column(read):
    text = "Date,Time\n2024-03-04,23:50\n2024-03-05,0:10\n"
    assert read(text, "date+time", gaps=True) == [20]


def test_day_or_month_first_is_asked_only_when_it_matters(read):
    text = column("01/02/2024 8:00", "01/03/2024 8:00")
    with pytest.raises(ArgumentError, match=r"Row 2.*dates='dmy' or dates='mdy'"):
        read(text)
    assert read(text, dates="dmy", gaps=True, unit="days") == [29]
    assert read(text, dates="mdy", gaps=True, unit="days") == [1]
    assert read(column("01/02/2024 8:00", "01/02/2024 8:05"), gaps=True) == [5]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("13/01/2024", "01/13/2024"), "Row 3.*not a date written day first"),
        (("24/03/04", "24/03/05"), "day first or year first"),
        (("2024-02-28", "2024-02-30"), "Row 3.*not a timestamp"),
        (("2024-02-28 10:00", "2024-02-28 25:00"), "Row 3.*not a timestamp"),
        (("2024-02-28 10:00Z", "2024-02-28 11:00"), "Row 3.*no offset"),
        (("2024-02-28 10:00 EST", "2024-06-28 11:00 EDT"), "write offsets"),
        (("2024-02-28 10:00", "11:00 AM"), "Row 3.*no date"),
        (("0:04:30", "0:04:75"), "Row 3.*not a duration"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_row(read, cells, message):
    with pytest.raises(ArgumentError, match=message):
        read(column(*cells))


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row if isinstance(row, list) else [row])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_a_workbook_gives_numbers_durations_and_timestamps(read, workbook):
    path = workbook(
        Data=[
            ["Bank study"],
            [],
            [None, "Arrived ", "Took", "Size"],
            [None, dt.datetime(2024, 3, 4), dt.time(0, 4, 30), 1.234],
            [None, dt.datetime(2024, 3, 4, 0, 1, 30), dt.timedelta(hours=25), "2,5"],
            [None, dt.datetime(2024, 3, 4, 0, 2), dt.time(0, 0, 1, 500000), 7],
        ]
    )
    assert read(path, "arrived", gaps=True, unit="seconds") == [90, 30]
    assert read(path, "took", unit="seconds") == [270, 90000, 1.5]
    assert read(path, 4) == [1.234, 2.5, 7]


def test_a_time_that_excel_may_have_taken_for_hours_is_asked_about(read, workbook):
    path = workbook(Data=["t", dt.time(4, 30), dt.timedelta(hours=25, minutes=15)])
    with pytest.raises(ArgumentError, match=r"Row 2.*'4:30'.*clock="):
        read(path)
    assert read(path, clock="m:ss") == [4.5, 25.25]
    assert read(path, clock="h:mm") == [270, 1515]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2", True])
@pytest.mark.parametrize("after", [[], [3]])
def test_an_error_in_a_workbook_is_not_an_empty_cell(read, workbook, cell, after):
    with pytest.raises(ArgumentError, match="Row 3") as caught:
        read(workbook(Data=["t", 1, cell, *after]))
    assert f"'{cell}' is not a number" in str(caught.value)


def test_other_sheets_are_told_of_and_can_be_chosen(read, workbook):
    path = workbook(Monday=["t", 1], Tuesday=["t", 2])
    assert read(path) == [1]
    assert "not 'Tuesday'" in read.notices
    assert read(path, sheet="tuesday") == [2]
    with pytest.raises(ArgumentError, match="Did you mean 'Monday'"):
        read(path, sheet="Mondy")


def test_a_stray_cell_far_away_is_refused_before_it_fills_memory(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ArgumentError, match="reaches to XFD1000000"):
        read(tmp_path / "far.xlsx")


def test_a_damaged_workbook_is_refused(read, workbook, tmp_path):
    with pytest.raises(ArgumentError, match="damaged"):
        read(workbook(Data=["t", 1]).read_bytes()[:900])
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("a.csv", "1\n")
    with pytest.raises(ArgumentError, match="not an xlsx"):
        read(tmp_path / "other.zip")


@pytest.mark.parametrize("name", ["t", None])
def test_a_cover_sheet_is_passed_over(read, workbook, name):
    assert read(workbook(About=["Bank study"], Data=["t", 1]), name) == [1]
    assert "'Data' was read" in read.notices


def test_dates_that_lost_their_format_are_pointed_out(read):
    text = column("45355.25", "45355.5")
    read(text, gaps=True)
    assert "from_unit='days'" in read.notices
    assert read(text, gaps=True, from_unit="days", unit="hours") == [6]
