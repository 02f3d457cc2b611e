"""What nodes publish and rely on is what the certificate is about."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from design.design_cases import CONFIG, SQUARE, anchored, changed, linear

from sm_filters_ros import DesignError, NetworkFilter, VerificationError, load_scenario, verify_gains
from sm_filters_ros.gains.file import gain_text, load_gains
from sm_filters_ros.gains.parameters import parameter_text

CLUSTER = CONFIG.parent / "tests/stored/1/cluster"
CLAIM = "With all sensors silent, the nodes' disagreement decays"


def disagreement_radius(nodes):
    """How the differences from the first node grow in a round, with no reading."""
    n, names = nodes[0].model.size, [node.name for node in nodes]
    step = np.kron(np.eye(len(nodes)), nodes[0].model.A).reshape(len(nodes), n, len(nodes), n)
    for i, node in enumerate(nodes):
        for peer in node.peers[1:]:
            step[i, :, names.index(peer.name)] += peer.K
            step[i, :, i] -= peer.K
    differences = (step[1:] - step[:1])[:, :, 1:].reshape(n * (len(nodes) - 1), -1)
    return np.abs(np.linalg.eigvals(differences)).max()


def test_a_new_design_proves_that_disagreement_decays_where_the_released_one_grows(smf, tmp_path):
    scenario = CLUSTER / "scenario.yaml"
    assert disagreement_radius(load_gains(CLUSTER / "gains")) > 1.2
    assert CLAIM not in smf("verify", scenario, CLUSTER / "gains").out
    smf("design", scenario, "-o", tmp_path, "--no-report")
    assert disagreement_radius(load_gains(tmp_path)) < 1
    assert CLAIM in smf("verify", scenario, tmp_path).out


def test_a_false_claim_that_disagreement_decays_fails(tmp_path):
    certificate = shutil.copytree(CLUSTER / "gains", tmp_path / "gains") / "certificate.json"
    certificate.write_text(certificate.read_text().replace('"covered": [', '"covered": ["all sensors", '))
    with pytest.raises(VerificationError, match="without all sensors"):
        verify_gains(load_scenario(CLUSTER / "scenario.yaml"), tmp_path / "gains")


@pytest.mark.parametrize("name", ["trolley", "drone", "car", "car_gnss", "uav", "duffing"])
def test_every_shipped_network_proves_it(shipped, name):
    assert any(each.startswith(CLAIM) for each in shipped(name).summary["proved"])


def test_it_is_proved_through_a_delay(designed):
    assert designed(anchored(SQUARE, links={"delay": 0.02})).summary["faults"]["disagreement_decays"]


def test_it_is_not_claimed_of_nodes_that_never_hear_each_other(designed):
    summary = designed(linear({"p": "v", "v": "w"}, ["p", "p"], hears=[[], []])).summary
    assert not summary["faults"]["disagreement_decays"]
    assert any("disagreement" in each for each in summary["not_proved"])


def edited_covariance(node):
    return replace(node, covariance=node.covariance / 2)


def edited_odometry(node):
    return replace(
        node, model=replace(node.model, odometry=node.model.odometry[1::-1] + node.model.odometry[2:])
    )


def edited_expendable(node):
    own = node.peers[0]
    return replace(node, peers=(replace(own, expendable=not own.expendable), *node.peers[1:]))


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        *((name, edited_covariance) for name in ("car_gnss", "uav", "duffing", "ellipsoid", "mean_module")),
        ("car_gnss", edited_odometry),
        *((name, edited_expendable) for name in ("car_gnss", "trolley", "differentiator")),
    ],
)
def test_an_edit_to_what_a_node_believes_of_itself_fails(tmp_path, name, edit):
    folder = shutil.copytree(CONFIG / "gains" / name, tmp_path / name)
    node = edit(load_gains(folder)[0])
    (folder / f"{node.name}.yaml").write_text(gain_text(node))
    with pytest.raises(VerificationError, match=edit.__name__.removeprefix("edited_")):
        verify_gains(load_scenario(CONFIG / f"{name}.yaml"), folder)


@pytest.fixture
def doubling(tmp_path):
    """A filter whose own state is twice the plant's, and whose M halves it again."""
    (tmp_path / "n0.yaml").write_text(
        parameter_text({"n0": {"K": {"n0": [-50.0]}, "H": {"n0": [100.0]}, "M": [0.5]}})
    )
    return linear({"x": "-x + w"}, ["x"], design={"method": "sos"}), tmp_path


@pytest.mark.parametrize("form", [{}, {"form": "free"}])
def test_an_output_that_is_named_like_a_state_is_published_as_it_is_proved(designed, doubling, form):
    keys, given = doubling
    made = designed(changed(keys, design=form), analyse=given)
    network = NetworkFilter(made.folder)
    for _ in range(200):
        estimates = network.update({"n0": 0.3})
    assert estimates["n0"] == pytest.approx([0.3])
    assert any("free form" in each for each in made.summary["not_proved"])


def test_given_gains_must_have_the_form_that_the_scenario_states(designed, scenario_of, doubling):
    keys, given = doubling
    stated = changed(keys, design={"form": "state"})
    with pytest.raises(DesignError, match="Set form: free"):
        designed(stated, analyse=given)
    with pytest.raises(VerificationError, match="form: state"):
        verify_gains(scenario_of(stated), designed(keys, analyse=given).folder)
