import warnings

import pytest

from threephase._data.reader import read_column


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a path. Gives the values as a list, and keeps the notices."""

    def read(content, *args, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            values = read_column(path, *args, **options)
        read.notices = " ".join(str(notice.message) for notice in caught)
        return values.tolist()

    return read
