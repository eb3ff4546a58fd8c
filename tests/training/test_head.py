import numpy as np
import pytest

from govor.training.head import fit_head, gradients


def test_gradients_equal_torch_s():
    torch, random = pytest.importorskip("torch"), np.random.default_rng(0)
    weights = [random.normal(size=shape) for shape in ((5, 7), 7, (7, 3), 3)]
    inputs, pdfs, kept = (
        random.normal(size=(9, 5)),
        random.integers(3, size=9),
        random.integers(2, size=(9, 7)),
    )
    theirs = a, b, c, d = [torch.tensor(each, requires_grad=True) for each in weights]
    logits = ((torch.tensor(inputs) @ a + b).relu() * torch.tensor(2 * kept)) @ c + d
    torch.nn.functional.cross_entropy(
        logits, torch.tensor(pdfs), reduction="sum", label_smoothing=0.01
    ).backward()
    for ours, each in zip(gradients(weights, inputs, pdfs, 2 * kept), theirs, strict=True):
        np.testing.assert_allclose(ours, each.grad, atol=1e-9)


def test_scores_are_likelihoods_however_rare_a_pdf_was():
    random = np.random.default_rng(0)
    pdfs = (random.random(20_000) < 0.1).astype(np.int32)
    features = random.normal(np.where(pdfs, 0.25, -0.25)[:, None], 1, (len(pdfs), 16)).astype(np.float32)
    head = fit_head([lambda: (features, pdfs)] * 3, 16, np.bincount(pdfs).astype(float))
    ratios, true = np.diff(head.log_likelihoods(features)).ravel(), 0.5 * features.sum(axis=1)
    assert np.corrcoef(ratios, true)[0, 1] > 0.9
    assert abs(ratios[abs(true) < 0.5].mean()) < 0.5  # posteriors would be 2.2 apart
