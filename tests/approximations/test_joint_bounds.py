import numpy as np
import pytest

import panjercli

SPEC = {
    "dimensions": ["u", "v"],
    "policies": [
        {"count": 5, "q": 0.1, "severity": {"joint": [[1, 0, 0.5], [3, 1, 0.5]]}},
        {"count": 3, "q": 0.2, "amount": [0, 1]},
        {"frequency": {"family": "negative_binomial", "r": 1, "beta": 0.1}, "amount": [1, 3]},
    ],
}


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("method", ["depril", "kornya", "hipp"])
def test_the_bounds_of_a_joint_cdf_enclose_the_model_as_written(method, step):
    result = panjercli.joint(SPEC, method, order=4, bounds=True, step=step, max=20)
    exact = panjercli.joint(SPEC, max=20).cdf[::step, ::step]
    assert (result.cdf_lower <= exact).all()
    assert (exact <= result.cdf_upper).all()
    assert list(result.table) == ["u", "v", "pmf", "cdf", "cdf_lower", "cdf_upper"]
    if step == 1:
        epsilon = result.errors.epsilon
        np.testing.assert_array_less(result.cdf_upper - result.cdf_lower, 2.01 * epsilon / (1 - epsilon))


def test_a_box_has_no_bounds_on_a_stop_loss():
    with pytest.raises(panjercli.InputError, match="--columns stop_loss_lower needs the law of one total"):
        panjercli.joint(SPEC, "hipp", order=2, columns=["x", "stop_loss_lower"])
