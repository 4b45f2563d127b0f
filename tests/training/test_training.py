"""A few steps of the real recipe. These need the ``training`` extra."""

from pathlib import Path

import numpy as np
import onnxruntime
import pytest

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    pytest.importorskip("torch")
    return tmp_path_factory.mktemp("towns")


def plan(name, steps, folder):
    from training.render.scene import Towns
    from training.train import Plan

    return Plan(name, steps, Towns(6, folder))


def trained(name, steps, towns, *, stop_at=None, resume=False):
    from training import train

    def report(line):
        if f"step {stop_at} " in line:
            raise InterruptedError

    if not resume:
        plan(name, steps, towns).checkpoint.unlink(missing_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(train, "_REPORT", 2)
        patch.setattr(train, "_WARM_UP", 1)
        return train.train(plan(name, steps, towns), report)


def run_onnx(part, **inputs):
    feed = {name: np.ascontiguousarray(values) for name, values in inputs.items()}
    return onnxruntime.InferenceSession(f"{part}.onnx").run(None, feed)


def assert_alike(found, expected):
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other.detach(), atol=2e-3, rtol=1e-3)


def test_a_stopped_run_ends_as_an_unbroken_one(towns):
    unbroken = trained("heights", 4, towns).state_dict()
    with pytest.raises(InterruptedError):
        trained("heights", 4, towns, stop_at=2)
    resumed = trained("heights", 4, towns, resume=True).state_dict()
    for name, weights in unbroken.items():
        np.testing.assert_allclose(resumed[name], weights, atol=1e-5, err_msg=name)


def learns(name, loss, steps, towns):
    """The exported network, and a batch that it has not seen."""
    network, batch = trained(name, steps, towns), plan(name, 0, towns)[99]
    after, before = (one.train().losses(batch)[loss].item() for one in (network, type(network)()))
    assert after < 0.9 * before
    network.eval().export(Path())
    return network, batch


def test_heights_are_learned_and_onnx_gives_what_pytorch_does(towns):
    import torch

    from training.heights.whole import FeaturesAsBytes, HeadOfBytes

    network, batch = learns("heights", "classes", 10, towns)
    [cells] = run_onnx("features", channels=batch.channels[:1])
    expected = FeaturesAsBytes(network.features)(batch.channels[:1]).numpy()
    assert cells.std() > 5
    assert np.abs(cells.astype(int) - expected).max() <= 1
    reads = cells.reshape(-1, 16)[batch.cells % cells[..., 0].size]
    reads = reads.reshape(*batch.facts.shape[:3], -1)
    assert_alike(
        run_onnx("head", reads=reads, facts=batch.facts, context=batch.context),
        HeadOfBytes(network.head)(torch.from_numpy(reads), batch.facts, batch.context),
    )


def test_tips_are_learned_and_onnx_gives_what_pytorch_does(towns):
    network, batch = learns("tips", "on building", 10, towns)
    found = run_onnx("tips", channels=batch.channels, context=batch.context)
    assert_alike(found, network(batch.channels, batch.context))


def test_calibration_recovers_known_odds():
    from training.calibrate import fit_weights

    random, truth = np.random.default_rng(0), np.array([0.5, 0.6, 0.2])
    signs = np.c_[np.ones(20_000), random.normal(0, 1.5, (20_000, 2))]
    right = random.logistic(size=20_000) < signs @ truth
    assert fit_weights(np.c_[signs, right]) == pytest.approx(truth, abs=0.06)
