from pathlib import Path

import pytest

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.launching import discovery
from sm_filters_ros.nodes import dds_profile

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def test_jazzy_gets_the_older_variable_even_with_no_ros_distro(monkeypatch):
    older = "FASTRTPS_DEFAULT_PROFILES_FILE"
    assert older in discovery.room_for(40, LOCAL | {"ROS_DISTRO": "jazzy"})
    assert older not in discovery.room_for(40, LOCAL | {"ROS_DISTRO": "kilted"})
    monkeypatch.setattr(dds_profile.metadata, "version", lambda _: "7.1.6")
    assert older in discovery.room_for(40, LOCAL)


def test_a_static_peer_is_probed_beyond_its_fourth_port():
    profile, *_ = discovery.room_for(2, {"ROS_STATIC_PEERS": "127.0.0.2", "ROS_DOMAIN_ID": "1"}, 8).values()
    assert "<address>127.0.0.2</address><port>7674</port>" in Path(profile).read_text()  # the eighth
    assert "fastdds.type_propagation" in Path(profile).read_text()
    with pytest.raises(InputError, match="has no address"):
        discovery.room_for(2, {"ROS_STATIC_PEERS": "a..b"})


@pytest.mark.parametrize(
    "environment", [{}, LOCAL, {"ROS_STATIC_PEERS": "127.0.0.2", "FASTDDS_DEFAULT_PROFILES_FILE": "own.xml"}]
)
def test_no_profile_is_made_where_none_is_needed_or_the_user_has_one(environment):
    assert discovery.room_for(10, environment) == {}


def test_a_node_keeps_the_profile_that_its_user_has(tmp_path, monkeypatch):
    kilted = {"ROS_DISTRO": "kilted"}
    assert list(dds_profile.default_profile(kilted).values()) == [str(dds_profile.PROFILE)]
    assert dds_profile.default_profile(kilted | {"FASTRTPS_DEFAULT_PROFILES_FILE": "own.xml"}) == {}
    monkeypatch.chdir(tmp_path)
    Path("DEFAULT_FASTDDS_PROFILES.xml").touch()
    assert dds_profile.default_profile(kilted) == {}


@pytest.mark.parametrize(
    "own",
    [
        "",
        '<dds xmlns="http://www.eprosima.com"><profiles><data_writer profile_name="mine"/></profiles></dds>',
        '<profiles><participant profile_name="mine" '
        'is_default_profile="true"><rtps/></participant></profiles>',
    ],
)
def test_a_profile_in_the_working_folder_is_kept_and_costs_no_peer_ports(own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("DEFAULT_FASTDDS_PROFILES.xml").write_text(own)
    added = discovery.room_for(40, LOCAL | {"ROS_DISTRO": "kilted"})
    text = Path(added["FASTDDS_DEFAULT_PROFILES_FILE"]).read_text()
    assert "<port>7488</port>" in text and text.count("is_default_profile") == 1
    assert ("mine" in text) == bool(own) and added["SKIP_DEFAULT_XML_FILE"] == "1"
    assert Path("DEFAULT_FASTDDS_PROFILES.xml").read_text() == own
