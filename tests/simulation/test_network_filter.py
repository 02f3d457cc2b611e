import numpy as np
import pytest
from networks import PAIR, SQUARE, changed, deploy, kalman, reading

from sm_filters_ros import InputError, NetworkFilter


def test_it_finds_a_vehicle_from_ranges_and_flags_a_sensor_that_is_left_out(tmp_path):
    deploy(SQUARE).write(tmp_path)
    network = NetworkFilter(tmp_path)
    for _ in range(400):
        estimates = network.update({name: reading(name, [1, 2]) for name in "abc"})
    assert estimates["d"] == pytest.approx([1, 2, 0, 0], abs=1e-3)
    assert (network.status["a"], network.status["d"]) == ("degraded", "stale degraded")
    with pytest.raises(InputError, match='"e" is neither'):
        network.update({"e": 1.0})
    with pytest.raises(InputError, match="the reading of a"):
        network.update({"a": [1.0, 2.0]})


def test_a_known_input_is_held_until_the_next(tmp_path):
    deploy(changed(PAIR, plant__inputs=["ux", "uy"])).write(tmp_path)
    network = NetworkFilter(tmp_path)
    rows = [network.update({"ux": 2.0} if k == 0 else {})["left"] for k in range(50)]
    np.testing.assert_allclose(rows[-1], [1, 0, 2, 0], atol=1e-12)


@pytest.mark.parametrize("keys", [SQUARE, kalman(SQUARE)], ids=["fixed", "kalman"])
def test_the_covariance_is_small_while_it_reads_and_large_after_a_silence(tmp_path, keys):
    deploy(keys).write(tmp_path)
    network, variances = NetworkFilter(tmp_path), []
    for names in ("abcd", ""):
        for _ in range(200):
            network.update({name: reading(name, [1, 2]) for name in names})
        variances.append(network.covariance["a"][0, 0])
    assert network.covariance["d"].shape == (4, 4) and 0 < variances[0] < 1e-3 and variances[1] > 1
