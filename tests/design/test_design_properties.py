"""Seeded random networks."""

import numpy as np
import pytest
from design.design_cases import anchored, linear

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.gains.file import load_gains


def connected_graph(random, count):
    """A random tree with a few more links. Some of its links are one-way."""
    hears = [set() for _ in range(count)]
    pairs = [(i, int(random.integers(i))) for i in range(1, count)]
    for i, j in pairs + random.integers(count, size=(random.integers(count), 2)).tolist():
        hears[i].add(j)
        if random.random() < 0.9:
            hears[j].add(i)
    return [sorted(heard - {i}) for i, heard in enumerate(hears)]


@pytest.mark.parametrize("seed", range(12))
def test_a_random_layout_gets_a_verified_design_that_tracks_or_a_named_refusal(designed, seed):
    random = np.random.default_rng(seed)
    axes, count = "xyz"[: random.choice([2, 2, 3])], int(random.integers(3, 8))
    anchors = random.uniform(0, 10, (count, len(axes))).round(2)
    if seed % 6 == 5:
        anchors[:, -1] = 2.0
    keys = anchored(anchors.tolist(), connected_graph(random, count), {axis: [0, 10] for axis in axes})
    try:
        made = designed(keys)
    except DesignError as refusal:
        assert "undetectable" in str(refusal)
        assert any(cause in str(refusal) for cause in ("too few", "in one", "reach"))
        return
    assert verify(made.scenario, made.folder).proved
    assert (made.figure("predicted_rms") < 1.5 * made.figure("limit_rms")).all()
    assert (made.simulated_rms(8, runs=4) < 1.3 * made.figure("predicted_rms")).all()


@pytest.mark.parametrize("seed", range(8))
def test_swept_gain_of_the_written_filters_is_just_below_the_certified_gamma(designed, seed):
    random = np.random.default_rng(seed)
    n, count = int(random.integers(1, 4)), int(random.integers(2, 5))
    F, g, C = (random.normal(size=shape).round(2) for shape in ((n, n), n, (count, n)))

    def text(row):
        return " + ".join(f"({value})*x{k}" for k, value in enumerate(row))

    drift = {f"x{k}": f"{text(F[k])} + ({g[k]})*w" for k in range(n)}
    objective = {"objective": ("rms", "hinf")[seed % 2]}
    made = designed(linear(drift, [text(row) for row in C], period=0.1, design=objective))

    # Equation (4) itself: e_i+ = sum_j K_ij e_j + G w - sum_j H_ij 0.1 n_j.
    A, B = np.zeros((count, n, count, n)), np.zeros((count, n, 1 + count))
    for i, node in enumerate(load_gains(made.folder)):
        B[i, :, 0] = np.linalg.solve(F, (node.model.A - np.eye(n)) @ g)
        for peer in node.peers:
            A[i, :, peer.number], B[i, :, 1 + peer.number] = peer.K, -0.1 * peer.H[:, 0]
    A, B = A.reshape(count * n, -1), B.reshape(count * n, -1)
    z = np.exp(1j * np.concatenate([[0], np.geomspace(1e-4, np.pi, 3000)]))[:, None, None]
    peak = np.linalg.norm(np.linalg.solve(z * np.eye(len(A)) - A, B[None]), 2, axis=(1, 2)).max()
    assert 0.98 * made.summary["gamma"] <= peak <= made.summary["gamma"]
