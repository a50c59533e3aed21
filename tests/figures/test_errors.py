"""Each figure is within its `error` of the model's, and the error is within the tolerance or warned of."""

import numpy as np
import pytest

from tests.figures import models

# The seeds of each kind of model, and the error that it is to meet with no warning, if there is one.
KINDS = {
    models.gamma_claims: (range(15), 1e-6),
    models.tight_tolerance: (range(8), 1e-8),
    models.infinite_mean: (range(6), 1e-6),
    models.rare_claims: ((*range(8), 38, 69), 1e-4),
    models.many_claims: ((0, 1), 1e-6),
    models.normal_claims: (range(6), None),
    models.far_levels: (range(6), None),
    models.nearly_equal_claims: ((0, 1, 2, 5, 17), None),
    models.limited_claims: (range(12), 1e-5),
    models.listings: ((0, 2, 4, 6), None),
    models.stop_losses: ((0, 2, 3, 6, 9, 20), None),
    models.sampled_tower: (range(3), 1e-4),
    models.sampled_specific_and_aggregate: (range(3), 1e-4),
    models.sampled_tower_and_stop_loss: ((0,), None),
    models.listed_tower_and_stop_loss: ((1,), None),
    models.listed_tower: ((6,), None),
    models.listed_specific_and_aggregate: ((1,), None),
}


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind, (seeds, _) in KINDS.items() for seed in seeds])
def test_an_error_never_understates(kind, seed):
    spec, checks = kind(np.random.default_rng(seed))
    promised = KINDS[kind][1]
    for check in checks:
        assert check.true_error <= check.error, (spec, check)
        assert check.error <= promised if promised else check.error <= 1e-4 or check.warned, (spec, check)
