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


def trained(towns, steps, stop_at=None):
    from training import train

    def report(line):
        if line.startswith(f"step {stop_at} "):
            raise InterruptedError

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(train, "_REPORT", 2)
        patch.setattr(train, "_WARM_UP", 1)
        return train.train(train.Plan(steps, 3, towns), report)


def forget(towns):
    (towns / "checkpoint.pt").unlink(missing_ok=True)


def test_a_stopped_run_ends_as_an_unbroken_one(towns):
    forget(towns)
    unbroken = trained(towns, 4).state_dict()
    forget(towns)
    with pytest.raises(InterruptedError):
        trained(towns, 4, stop_at=2)
    resumed = trained(towns, 4).state_dict()
    for name, weights in unbroken.items():
        np.testing.assert_allclose(resumed[name], weights, atol=1e-5, err_msg=name)


def test_it_learns_and_onnx_gives_what_pytorch_does(towns):
    import torch

    from training.export import FeaturesAsBytes, HeadOfBytes, export
    from training.losses import losses
    from training.network import Network
    from training.train import Plan

    forget(towns)
    network, batch = trained(towns, 10), Plan(0, 3, towns)[99]
    with torch.no_grad():
        after, before = (losses(one.train(), batch)["classes"] for one in (network, Network()))
    assert after < 0.8 * before

    export(network.eval(), Path())
    features, head = (onnxruntime.InferenceSession(f"{part}.onnx") for part in ("features", "head"))
    [cells] = features.run(None, {"channels": batch.channels[:1].contiguous().numpy()})
    reads = cells.reshape(-1, 16)[batch.cells % cells[..., 0].size].reshape(
        *batch.facts.shape[:3], -1
    )
    found = head.run(
        None, {"reads": reads, "facts": batch.facts.numpy(), "context": batch.context.numpy()}
    )
    with torch.no_grad():
        expected = FeaturesAsBytes(network.features)(batch.channels[:1])
        scores = HeadOfBytes(network.head)(torch.from_numpy(reads), batch.facts, batch.context)
    assert cells.std() > 5
    assert np.abs(cells.astype(int) - expected.numpy()).max() <= 1
    for one, other in zip(found, scores, strict=True):
        np.testing.assert_allclose(one, other, atol=2e-3, rtol=1e-3)


def test_calibration_recovers_known_odds():
    from training.calibrate import fit_weights

    random, truth = np.random.default_rng(0), np.array([0.5, 0.6, 0.2, 1.0])
    signs = np.c_[np.ones(20_000), random.normal(0, 1.5, (20_000, 3))]
    right = random.logistic(size=20_000) < signs @ truth
    assert fit_weights(np.c_[signs, right]) == pytest.approx(truth, abs=0.06)
