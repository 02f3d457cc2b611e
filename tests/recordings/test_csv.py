import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.recordings.tables.tum import TumWriter
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.sources.source import Source, SourceRequest

TIMES = ["1660556544.766", "1660556544.775", "1660556545"]
STAMPS = [1660556544766000000, 1660556544775000000, 1660556545000000000]
VALUES = [[1.5, 2], [np.nan, -3.25], [4, 5]]


def table(times=TIMES, header="t,x,y\n"):
    return header + "".join(f"{t},{row}\n" for t, row in zip(times, ["1.5,2", ",-3.25", "4,5"], strict=True))


def dated(pattern):
    return table([pattern.format(second) for second in ("24.766", "24.775", "25")])


def read(path, text=None, columns=(), **options):
    if text is not None:
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    log = open_log(path, LogOptions(**options))
    chunks = [
        chunk["gps"]
        for chunk in log.read([SourceRequest("gps", "position", ("x", "y"), Source(columns=columns))])
    ]
    return np.concatenate([c.stamps for c in chunks]).tolist(), np.vstack([c.values for c in chunks]), log


SPELLINGS = {
    "clean": table(),
    "excel unicode text": table().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Mesuré à 20°\n\n" + table()).encode("cp1252"),
    "decimal commas": table().replace(",", ";").replace(".", ","),
    "export details": "Rows,3\nTime,12:30\nDevice,A 1\n\n" + table(),
    "units row": table(header="T, GPS_X, gps.Y\ns,m,m\n"),
    "units in names": table(map(str, STAMPS), "Time [ns],x (m),y (m)\n"),
    "commented header": "# " + table() + "# the end\n",
    "comments with commas": "# hall 2, level 1, east\n# time, as the radio gives it, in s\n" + table(),
    "a comment under the header": table(header="t,x,y\n# from here on, time, walking\n"),
    "a commented header of many words": table(header="# Time since boot (s),x,y\n"),
    "an uptime beside the time": table(header="t,x,y,uptime_sec,uptime_nsec\n")
    .replace("2\n", "2,50,7\n")
    .replace("5\n", "5,51,7\n"),
    "millis": table((stamp // 10**6 for stamp in STAMPS), "millis,x,y\n"),
    "micros": table((stamp // 10**3 for stamp in STAMPS), "Micros,x,y\n"),
    "uptime": table(header="uptime,x,y\n"),
    "seconds and nanoseconds": table(
        ("{},{}".format(*divmod(each, 10**9)) for each in STAMPS), "sec,nanosec,x,y\n"
    ),
    "rostopic": table(
        (f"{each + 10**8},{each}" for each in STAMPS), "%time,field.header.stamp,field.x,field.y\n"
    ),
    "rostopic with no stamps": table((f"{each},0" for each in STAMPS), "%time,field.stamp,field.x,field.y\n"),
    "blank rows": table().replace("\n", "\n\n,,\n"),
    "aligned": table().replace(",,", ",nan,").replace(",", "   "),
    "ms": table(stamp // 10**6 for stamp in STAMPS),
    "us": table(stamp // 10**3 for stamp in STAMPS),
    "ns": table(STAMPS),
    "exponents": table(["1.660556544766e9", "1.660556544775E+09", "1660556545e0"]),
    "iso": dated("2022-08-15T09:42:{}Z"),
    "zone": dated("2022-08-15 06:12:{}-03:30"),
    "european": dated("15.08.2022 9:42:{}"),
    "american": dated("8/15/2022 9:42:{} AM"),
    "month name": dated("15-Aug-2022 09:42:{}"),
    "date apart": dated("2022-08-15,09:42:{}").replace("t,", "date,time,"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_samples(tmp_path, spelling):
    stamps, values, log = read(tmp_path / "a.csv", SPELLINGS[spelling])
    assert (stamps, log.warnings) == (STAMPS, [])
    np.testing.assert_equal(values, VALUES)


@pytest.mark.parametrize(
    ("text", "option", "value", "second_stamp"),
    [
        (table([0, 10, 20]), "time_unit", "ms", 10**7),
        (table([10**9, 10**9 + 4000, 10**9 + 8000]), "time_unit", "us", 10**12 + 4 * 10**6),
        (table(header="when,x,y\n"), "time_column", "When", STAMPS[1]),
        (dated("01/02/1970 0:00:{}"), "date_order", "mdy", 86424775 * 10**6),
        ("t [s];x;y\n1,000;1;2\n1,250;1;2\n", "decimal", ",", 125 * 10**7),
        ("t~x~y\n0~1~2\n0.5~1~2\n", "delimiter", "~", 5 * 10**8),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, text, option, value, second_stamp):
    with pytest.raises(InputError, match="--" + option.replace("_", "-")):
        read(tmp_path / "a.csv", text)
    assert read(tmp_path / "a.csv", **{option: value})[0][1] == second_stamp


def test_a_comment_is_not_the_header_of_a_table_that_has_none(tmp_path):
    stamps, _, log = read(tmp_path / "a.csv", table(header="# hall 2, level 1, east\n"), (2, 3))
    assert stamps == STAMPS and not any(log.layout.names)


@pytest.mark.parametrize(
    ("interval", "unit", "step_ns"), [(0.001, "milliseconds", 10**6), (1, "seconds", 10**9)]
)
@pytest.mark.parametrize("first", [0, 5000, 1_700_000_000])
def test_times_that_step_by_one_are_in_the_unit_that_fits_the_scenario(
    tmp_path, first, interval, unit, step_ns
):
    text = table(range(first, first + 3), "timestamp,x,y\n")
    stamps, _, log = read(tmp_path / "a.csv", text, intervals=(interval, interval))
    assert np.diff(stamps).tolist() == [step_ns] * 2
    assert (first, unit) == (1_700_000_000, "seconds") or f"taken as {unit}" in log.warnings[0]


@pytest.mark.parametrize(
    ("start", "maker"), [(b"ULog\x01\x125\x01", "PX4"), (b"\xa3\x95\x80\x80YFMT", "ArduPilot")]
)
def test_a_flight_log_is_not_taken_for_a_table(tmp_path, start, maker):
    with pytest.raises(InputError, match=f"{maker} flight log, and nothing in it can be read"):
        read(tmp_path / "a.csv", start + bytes(range(256)))


@pytest.mark.parametrize("third", ["LOS", ""])
def test_a_reading_after_whole_seconds_is_not_taken_for_nanoseconds(tmp_path, third):
    text = "".join(f"{1_700_000_000 + k},{9234 + k},{third},1\n" for k in range(5))
    assert read(tmp_path / "a.csv", text, (2, 4))[1][:, 0].tolist() == list(range(9234, 9239))


def test_a_name_lost_to_a_code_page_points_to_the_encoding(tmp_path):
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path / "a.csv", table(header="t,восток,y\n").encode("cp1251"), ("восток", "y"))
    assert read(tmp_path / "a.csv", None, ("восток", "y"), encoding="cp1251")[0] == STAMPS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table().replace("-3.25", "about 3"), r"a\.csv:3: column y"),
        (table().replace("4,5", "4,5,6"), r"a\.csv:4: 4 cells"),
        (table().replace("4,5", '4,"5'), r"a\.csv:4: .*quotes"),
        (table(header="t [s],x,y\n").replace("1660556545", "9999999999"), "centuries"),
        (table(header="t,x,yy\n"), 'Did you mean "yy"'),
        (table(header="t,x,x\n"), "both named"),
        (table(header=""), "no header"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv", text)


def test_rows_with_no_time_or_cut_short_are_counted(tmp_path):
    stamps, _, log = read(tmp_path / "a.csv", table() + ",1,2\n1660556546,1")
    assert len(stamps) == 4
    assert sorted(warning.split(": ")[1] for warning in log.warnings) == [
        "rows that end early",
        "rows with no time are left out",
    ]
    assert log.topics()["y"].count == 3


@given(st.text('t xy,;."#-:e0123456789\n\n', max_size=60))
def test_any_text_is_read_or_refused_cleanly(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text(table()[: len(text)] + text)
    try:
        assert all(info.count >= 0 for info in open_log(path).topics().values())
    except InputError as error:
        assert "fuzz.csv" in str(error)


def test_what_is_written_reads_back_exactly_across_chunks(tmp_path):
    random = np.random.default_rng(0)
    stamps = np.concatenate([[0, -1, 10**10, -(10**9)], random.integers(-(2**62), 2**62, 9000)])
    values = np.where(random.random((9004, 2)) < 0.1, np.nan, random.normal(size=(9004, 2)))
    with CsvWriter(tmp_path / "a.csv", ["x", "y"]) as writer:
        writer.write(stamps, values)
    found = read(tmp_path / "a.csv", time_unit="s")
    assert found[0] == stamps.tolist()
    np.testing.assert_allclose(found[1], values, rtol=1e-11)


def test_written_text_is_short_and_holds_no_formula(tmp_path):
    with CsvWriter(tmp_path / "a.csv", ["=1+1", "a,b"]) as writer, TumWriter(tmp_path / "a.tum") as tum:
        for each in (writer, tum):
            each.write(np.array([10**10, 105 * 10**8]), np.array([[1, np.nan], [0.5, 2]]))
    assert (tmp_path / "a.csv").read_text() == 't,\'=1+1,"a,b"\n10,1,\n10.5,0.5,2\n'
    assert (tmp_path / "a.tum").read_text() == "10.5 0.5 2 0 0 0 0 1\n"


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), CsvWriter(tmp_path / "a.csv", ["x"]):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.data
@pytest.mark.parametrize("anchor", [0, 2, 4, 6])
def test_the_trolley_as_recorded_gives_the_tidy_files_values(data, anchor):
    raw = read(data / "trolley/as-recorded-first-300-rows.csv", columns=(2 + 3 * anchor, 5 + 3 * anchor))
    tidy = read(data / "trolley/ranges.csv", columns=(f"anchor{anchor}", f"anchor{anchor + 1}"))
    assert raw[0] == tidy[0][:300]
    np.testing.assert_equal(raw[1], tidy[1][:300])
