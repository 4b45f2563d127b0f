"""The script that refits the model reads its insides, and must keep up with them."""

import numpy as np
import pytest

from benchmarks import refit, sites
from shadowkit.buildings.fit.parameters import PARAMETERS

from ..support import TOWN
from .test_buildings import FOOTPRINTS


@pytest.mark.slow
def test_each_known_height_becomes_an_example():
    run = sites.Run("single", "town", "rendered", [TOWN], FOOTPRINTS, {})
    examples = refit.examples_of(run, dict(PARAMETERS))
    assert [one.is_right for one in examples] == [True] * 20
    with_terms = [one for one in examples if one.terms is not None]
    assert all(np.isfinite(one.terms).all() and one.truth.max() > 0.5 for one in with_terms)
    assert len(with_terms) == 20
