"""The SROS2 policy allows what live nodes create, and nothing of a node that they do not hear."""

from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
from fleets import EQUIPPED
from networks import CONFIG, SQUARE, changed, kalman, write
from wheeled import ROVER

SOURCES = {
    "sensors__a__source": {"topic": "/uwb/a", "type": "sensor_msgs/msg/Range"},
    "sensors__b__source": {"topic": "~/range", "type": "sensor_msgs/msg/Range"},
    "sensors__c__source": {"topic": "radio/c", "type": "sensor_msgs/msg/Range"},
}


def policy(smf, folder, *arguments):
    """Each enclave's patterns, by verb."""
    smf("policy", *arguments, "-o", folder / "policy.xml")
    return {
        enclave.get("path"): {
            verb: {name.text for name in enclave.findall(f"profiles/profile/*[@{verb}='ALLOW']/*")}
            for verb in ("publish", "subscribe", "reply", "request")
        }
        for enclave in ElementTree.parse(folder / "policy.xml").iter("enclave")
    }


@pytest.mark.ros
@pytest.mark.parametrize(
    ("keys", "options", "only"),
    [
        (changed(SQUARE, plant__inputs=["ux", "uy"], **SOURCES), ["--namespace", "one"], ["--only", "a,b,c"]),
        (changed(ROVER, odom_frame="odom"), ["--processes", 2], []),
        (EQUIPPED, ["--processes", 1], []),
    ],
    ids=["one host with real sources", "simulated in two processes", "a fleet"],
)
def test_every_endpoint_of_live_nodes_is_allowed_in_their_enclaves(ros, smf, tmp_path, keys, options, only):
    scenario, graph = write(tmp_path, keys), ros.node
    allowed, count = policy(smf, tmp_path, scenario, *options), 3 if only else len(keys["sensors"])
    ros.smf(
        "run",
        scenario,
        *options,
        *only,
        "--enclaves",
        "--record",
        "--covariance",
        "--duration",
        600,
        "-o",
        tmp_path / "out",
    )
    monitor = ros.smf("monitor", scenario, *options * bool(only))
    ros.until(
        lambda: len(ros.diagnostics) == count and "waiting" in monitor.out if only else " ok" in monitor.out
    )

    def discovered():
        return [
            (name, namespace, enclave)
            for name, namespace, enclave in graph.get_node_names_and_namespaces_with_enclaves()
            if name != "test"
            and graph.get_publisher_names_and_types_by_node(name, namespace)
            and graph.get_subscriber_names_and_types_by_node(name, namespace)
        ]

    ros.until(lambda: len(discovered()) == count + 2 + (not only))
    for name, namespace, enclave in discovered():
        rules = allowed[f"{namespace}/operator" if name == "viewer" else enclave]
        for verb, endpoints in {
            "publish": graph.get_publisher_names_and_types_by_node,
            "subscribe": graph.get_subscriber_names_and_types_by_node,
            "reply": graph.get_service_names_and_types_by_node,
            "request": graph.get_client_names_and_types_by_node,
        }.items():
            used = [endpoint for endpoint, _ in endpoints(name, namespace)]
            assert [each for each in used if not any(fnmatchcase(each, rule) for rule in rules[verb])] == []


def test_a_node_may_use_nothing_of_another_but_the_shares_that_it_hears(smf, tmp_path):
    allowed = policy(smf, tmp_path, write(tmp_path, kalman(SQUARE)), "--tf", "b")
    for name, sensor in SQUARE["sensors"].items():
        foreign = {
            verb: {each for each in names if not each.startswith(f"/square/{name}/")}
            for verb, names in allowed[f"/square/{name}"].items()
        }
        assert foreign == {
            "publish": {"/diagnostics", "/rosout", "/parameter_events", *["/tf"] * (name == "b")},
            "subscribe": {"/clock", *(f"/square/{other}/share" for other in sensor["hears"])},
            "reply": set(),
            "request": set(),
        }
    assert [path for path, rules in allowed.items() if "/square/a/set_pose" in rules["publish"]] == [
        "/square/operator"
    ]
    assert [path for path, rules in allowed.items() if rules["request"]] == ["/square/operator"]


def test_each_host_s_processes_get_enclaves_of_their_own(smf, tmp_path):
    allowed = policy(smf, tmp_path, write(tmp_path, kalman(SQUARE)), "--processes", 1, "--only", "c,a,b")
    assert list(allowed)[:2] == ["/square/a_to_c", "/square/d"]
    twice = ("--processes", 1, "--only", "a,b,d", "--only", "a,c,d")
    assert (
        "exactly one" in smf("policy", tmp_path / "square.yaml", *twice, "-o", tmp_path / "p.xml", code=2).err
    )


def test_it_replaces_an_earlier_policy_but_no_other_file(smf, tmp_path):
    command = ("policy", CONFIG / "gains/uav", "-o", tmp_path / "policy.xml")
    smf(*command), smf(*command)
    (tmp_path / "policy.xml").write_text("<policy/>")
    assert "--force" in smf(*command, code=2).err and (tmp_path / "policy.xml").read_text() == "<policy/>"
    assert "Did you mean" in smf(*command, "--force", "--tf", "sensr1", code=2).err
