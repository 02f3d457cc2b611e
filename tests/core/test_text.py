import pytest

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import read_text

TEXT = "name: café\nperiod: 0.01\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", max_bytes=1000) == TEXT


def test_a_named_code_page_is_used(tmp_path):
    (tmp_path / "a").write_bytes("距離".encode("shift_jis"))
    assert read_text(tmp_path / "a", "shift_jis", max_bytes=100) == "距離"


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (b"PK\x03\x04\x14\x00\x06", None, "not a text file"),
        (b"x" * 101, None, "limit of 100 bytes"),
        (b"caf\xe9 x", "utf-8", "--encoding"),
        (b"text", "no-such-page", "is not known"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, encoding, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", encoding, max_bytes=100)


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), (".", "is a folder")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name, max_bytes=100)
