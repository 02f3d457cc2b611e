"""Flight logs, NMEA, JSON lines and Decawave's lines: each is found by its content, and read whole."""

import tracemalloc

import formats
import numpy as np
import pytest
from formats import BINARY, OF_FIXES, OF_RANGES, PERIOD, ROVER, position, scenario_for, start_of
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import changed, deploy, estimates_in, write

from sm_filters_ros import InputError
from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.replay.log_source import LogSource

WRITERS = OF_FIXES + OF_RANGES
TEXTS = [each for each in WRITERS if each not in BINARY]


def read(path, keys):
    """Each sensor's readings, and the warnings."""
    requests = deploy(keys).requests
    log = open_log(path)
    chunks = list(log.read(requests))
    return {
        each.name: Samples.joined([chunk[each.name] for chunk in chunks]) for each in requests
    }, log.warnings


def count(samples):
    return sum(np.isfinite(each.values).all(axis=1).sum() for each in samples.values())


@pytest.mark.parametrize("writer", WRITERS)
def test_a_scenario_with_no_source_tracks_the_drive(smf, tmp_path, writer):
    log, out = writer(tmp_path / "capture", 100), tmp_path / "out"
    smf("replay", write(tmp_path, scenario_for(writer)), log, "-o", out, "--no-report")
    for table in estimates_in(out).values():
        t = table[30:, 0] - start_of(writer)
        assert len(t) > 60 and np.linalg.norm(table[30:, 1:3] - position(t), axis=1).max() < 0.15


@pytest.mark.parametrize("writer", WRITERS)
def test_inspect_gives_a_source_to_paste(smf, tmp_path, writer):
    assert "source: {" in smf("inspect", writer(tmp_path / "capture", 30)).out


@pytest.mark.parametrize("writer", OF_FIXES)
def test_each_format_can_be_the_truth(smf, tmp_path, writer):
    log, scenario = writer(tmp_path / "capture", 100), write(tmp_path, ROVER)
    run = smf("replay", scenario, log, "--truth", log, "-o", tmp_path / "out", "--no-report", "--json")
    assert 0 < run.json["nodes"]["gnss"]["rmse"] < 0.1


@pytest.mark.parametrize("writer", OF_FIXES)
def test_with_no_datum_the_one_to_paste_is_given(smf, tmp_path, writer):
    scenario = write(tmp_path, changed(ROVER, datum=None))
    error = smf("replay", scenario, writer(tmp_path / "capture", 30), "-o", tmp_path / "out", code=2).err
    assert "datum: {latitude: 48.0000" in error and "longitude: 11.0001" in error


@pytest.mark.parametrize("writer", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")]
)
def test_a_text_saved_in_another_way_reads_alike(tmp_path, writer, encoding, newline):
    plain, other = writer(tmp_path / "plain", 30), tmp_path / "other"
    other.write_bytes((plain.read_text() + "\n").replace("\n", newline).encode(encoding))
    (ours, _), (theirs, warnings) = (read(each, scenario_for(writer)) for each in (plain, other))
    assert count(ours) >= 30 and not [each for each in warnings if "garbled" in each]
    for name, samples in ours.items():
        np.testing.assert_array_equal(theirs[name].values, samples.values)


@pytest.mark.parametrize(
    "writer", [each for each in WRITERS if each not in (formats.degrees, formats.groups)]
)
def test_what_is_cut_out_of_a_log_is_counted_and_the_rest_is_read(tmp_path, writer):
    path = writer(tmp_path / "capture", 100)
    whole, content = count(read(path, scenario_for(writer))[0]), path.read_bytes()
    middle = len(content) // 2 if writer in BINARY else content.index(b"\n", len(content) // 2) - 12
    path.write_bytes(content[:middle] + content[middle + 29 :])
    samples, warnings = read(path, scenario_for(writer))
    assert 0.96 * whole <= count(samples) <= whole
    assert any("on line" in each or "at byte" in each for each in warnings), warnings


@pytest.mark.parametrize("writer", [formats.nmea, formats.json_lines, formats.lec, *BINARY])
def test_ten_times_the_log_takes_no_more_memory(tmp_path, monkeypatch, writer):
    monkeypatch.setattr("sm_filters_ros.recordings.messages.log.CHUNK_ROWS", 50)
    monkeypatch.setattr("sm_filters_ros.recordings.autopilots.framing._AHEAD", 2**10)
    monkeypatch.setattr("sm_filters_ros.recordings.autopilots.ulog._PIECE", 2**11)
    requests, peaks = deploy(scenario_for(writer)).requests, []
    for rounds in (20, 120, 1200):  # the first one loads the libraries
        path = writer(tmp_path / "capture", rounds)
        log = open_log(path)
        log.holds(requests)
        tracemalloc.start()
        assert sum(len(chunk[requests[0].name].stamps) for chunk in log.read(requests)) > 0.7 * rounds
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] + 150_000


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=25)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=8)), min_size=1, max_size=6
    )
)
def test_any_damage_is_read_or_refused_in_words(tmp_path_factory, writer, edits):
    path = writer(tmp_path_factory.getbasetemp() / writer.__name__, 12)
    content = bytearray(path.read_bytes())
    for place, length, new in edits:
        content[int(place * len(content)) : int(place * len(content)) + length] = new
    path.write_bytes(content)
    try:
        open_log(path).topics()
        samples, _ = read(path, scenario_for(writer))
    except InputError as error:
        assert path.name in str(error)
    else:
        assert all(len(each.stamps) == len(each.values) for each in samples.values())


def test_nmea_goes_on_through_midnight_with_or_without_a_date(tmp_path):
    dated = formats.nmea(tmp_path / "dated", 100)
    undated = tmp_path / "undated"
    undated.write_text("".join(line for line in dated.open() if "GGA" in line))
    for path, first in ((dated, formats.START), (undated, 86_395)):
        stamps = read(path, ROVER)[0]["gnss"].stamps
        np.testing.assert_allclose(stamps / 1e9 - first, np.arange(100) * PERIOD, atol=1e-6)


def test_nmea_with_a_wrong_checksum_or_no_fix_is_no_reading(tmp_path):
    lines = [each for each in formats.nmea_sentences(40, lambda t: 2 * (t > 0.95)) if "GGA" in each]
    lines[20] = lines[20].replace("4800", "4700")
    (tmp_path / "log").write_text("\n".join(lines))
    samples, warnings = read(tmp_path / "log", ROVER)
    assert count(samples) == 29 and np.abs(samples["gnss"].values).max() < 20
    assert "checksum" in str(warnings) and "line 21" in str(warnings) and "no fix" in str(warnings)


def test_a_fix_that_falls_from_rtk_is_weighed_less(tmp_path):
    (tmp_path / "log").write_text("\n".join(formats.nmea_sentences(20, lambda t: 4 if t < 0.95 else 1)))
    variances = read(tmp_path / "log", ROVER)[0]["gnss"].variances
    assert (variances[:10] == 0).all() and (variances[10:] == 4).all()


def test_an_autopilot_s_north_and_down_become_y_and_up(tmp_path):
    keys = changed(
        ROVER, plant__axes=["x", "y", "z"], sensors__gnss__source={"topic": "vehicle_local_position"}
    )
    values = read(formats.ulog(tmp_path / "log", 10), keys)[0]["gnss"].values
    np.testing.assert_allclose(
        values, np.column_stack([position(np.arange(10) * PERIOD), [2] * 10]), atol=1e-5
    )


def test_lines_with_no_time_come_at_the_frame_rate(smf, tmp_path):
    path = formats.lec(tmp_path / "log", 30)
    path.write_text("".join(line.partition(",")[2] for line in path.open()))
    assert "--frame-rate" in str(LogSource([path], deploy(formats.SITE)).warnings)
    assert "5.0" in smf("inspect", path, "--frame-rate", 5).out


def test_a_flight_log_can_be_differentiated(smf, tmp_path):
    log, out = formats.ulog(tmp_path / "log", 200), tmp_path / "speed.csv"
    smf("differentiate", log, "--signal", "vehicle_local_position:y", "--order", 1, "-o", out)
    t, _, speed = np.loadtxt(out, delimiter=",", skiprows=1)[100:, :3].T
    assert np.abs(speed - 1.2 * np.cos((t - 100) / 5)).max() < 0.15


def test_one_json_array_is_told_how_to_become_lines(tmp_path):
    (tmp_path / "log").write_text('[\n  {\n    "t": 1\n  }\n]\n')
    with pytest.raises(InputError, match="one JSON array"):
        open_log(tmp_path / "log")
