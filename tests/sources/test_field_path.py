from types import SimpleNamespace as Message

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.field_path import AbsentError, FieldPath

X, Y, Z, W = Rotation.from_euler("xyz", [0.1, -0.4, 2.5]).as_quat()
MESSAGE = Message(ranges=[1.0, 2.0], label="seven", turn=Message(x=X, y=Y, z=Z, w=W), q=[W, X, Y, Z])


@pytest.mark.parametrize(
    ("path", "value"),
    [("ranges[1]", 2), ("ranges[-2]", 1), ("turn.roll", 0.1), ("turn.pitch", -0.4), ("q.yaw", 2.5)],
)
def test_a_path_leads_to_its_number(path, value):
    assert FieldPath.parse(path).number(MESSAGE) == pytest.approx(value)


@pytest.mark.parametrize("path", ["", "a..b", "__class__", "a._b", "a[x]", "a()", "a" * 300, "a." * 40 + "a"])
def test_what_is_not_a_bounded_path_is_refused(path):
    with pytest.raises(InputError, match="field path"):
        FieldPath.parse(path)


@pytest.mark.parametrize(
    ("path", "hint"),
    [
        ("range", 'mean "ranges"'),
        ("ranges", r"\[0\]"),
        ("label", "not a number"),
        ("turn[0]", "not an array"),
    ],
)
def test_a_path_that_misses_says_how_to_go_on(path, hint):
    with pytest.raises(InputError, match=hint):
        FieldPath.parse(path).number(MESSAGE)


def test_an_entry_is_chosen_by_the_array_beside_it_or_by_its_own_fields():
    joints = Message(name=["right", "left"], position=[1.0, 2.0])
    anchors = Message(all=[Message(id=5, tag=1, range=3.0), Message(id=5, tag=2, range=4.0)])
    assert FieldPath.parse("position[name=left]").number(joints) == 2
    assert FieldPath.parse("all[id=0x5, tag=2].range").number(anchors) == 4
    with pytest.raises(AbsentError):
        FieldPath.parse("all[id=6].range").number(anchors)


PIECES = [
    "ranges",
    "label",
    "turn",
    "q",
    "yaw",
    "x",
    "real",
    "pop",
    ".",
    ".",
    "[0]",
    "[9]",
    "[",
    "_",
    "[q=1]",
    "[x=]",
]


@settings(max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=6).map("".join))
def test_any_text_gives_a_number_or_a_declared_error(text):
    try:
        value = FieldPath.parse(text).number(MESSAGE)
    except (InputError, IndexError, AbsentError):
        return
    assert isinstance(value, float)
