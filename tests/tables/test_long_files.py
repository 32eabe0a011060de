"""Reading a long file in blocks changes no value."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import records_of
from snowrecord import packed
from snowrecord.archives.stations import table as table_module
from snowrecord.tables.text import decode, read_lines


@given(
    st.lists(st.sampled_from(["a", "é", "Ж", "\n", "\r", "\r\n", "\r\r\n", "\ufeff"])),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.integers(4, 9),
)
def test_text_is_the_same_wherever_its_blocks_end(tmp_path_factory, pieces, encoding, size):
    content = "".join(["top", *pieces, "\x1a"]).encode(encoding)
    (path := tmp_path_factory.getbasetemp() / "blocks.txt").write_bytes(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed, "MB", size)
        assert list(read_lines(path)) == decode(content, path).splitlines(keepends=True)


def test_a_long_shuffled_table_keeps_each_days_first_report(tmp_path, monkeypatch):
    monkeypatch.setattr(table_module, "ROWS_PER_PASS", 7000)
    random, count = np.random.default_rng(0), 70_000  # more distinct depths than two bytes hold
    rows = pd.DataFrame(
        {
            "station": random.integers(300, size=count),
            "date": np.datetime64("2014-01-01") + random.integers(365, size=count),
            "latitude": 60,
            "longitude": 25,
            "snow_depth_mm": np.where(np.arange(count) % 50, np.arange(count) / 8, np.nan),
        }
    )
    rows.to_csv(path := tmp_path / "long.csv", index=False)
    expected = rows.pivot_table("snow_depth_mm", "station", "date", "first")
    records = records_of(2014, format="table", path=path)
    found = [records[str(station)].values[0, :365] for station in expected.index]
    np.testing.assert_array_equal(found, expected)
