"""A per-pixel classifier, the vote within regions, and scores. Classes are numbered from 0, and -1 is unknown."""

import numpy as np

from skewfield.arrays import Floats, Ints

MEASURES = ("overall", "per_class", "kappa")
_RIDGE = 1e-3


def discriminant(training: Floats, labels: Ints, values: Floats) -> Ints:
    """Linear discriminant analysis of standardised bands. A small ridge allows more bands than training pixels."""
    present, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    means = np.array([training[codes == code].mean(axis=0) for code in range(len(present))])
    residuals = training - means[codes]
    slopes = np.linalg.solve(residuals.T @ residuals / len(codes) + _RIDGE * np.eye(means.shape[1]), means.T)
    return present[(values @ slopes - 0.5 * (means.T * slopes).sum(axis=0) + np.log(counts)).argmax(axis=1)]


def _crossed(first: Ints, second: Ints, rows: int, columns: int) -> Ints:
    return np.bincount(first.astype(np.int64) * columns + second, minlength=rows * columns).reshape(rows, columns)


def vote(regions: Ints, predicted: Ints) -> Ints:
    """Each region's commonest class. In a tie a pixel keeps its own class if that is among the leaders."""
    known = predicted >= 0
    votes = _crossed(regions[known], predicted[known], regions.max() + 1, predicted.max() + 1)
    most = votes.max(axis=1)[regions]
    keeps = (most == 0) | (known & (votes[regions, predicted] == most))
    return np.where(keeps, predicted, votes.argmax(axis=1)[regions])


def accuracies(truth: Ints, predicted: Ints) -> dict[str, float]:
    """Overall accuracy, its mean over the true classes, and Cohen's kappa."""
    count = max(truth.max(), predicted.max()) + 1
    shares = _crossed(truth, predicted, count, count) / len(truth)
    right, true = np.diag(shares), shares.sum(axis=1)
    chance = true @ shares.sum(axis=0)
    kappa = (right.sum() - chance) / (1 - chance) if chance < 1 else np.nan
    return dict(zip(MEASURES, map(float, (right.sum(), (right[true > 0] / true[true > 0]).mean(), kappa)), strict=True))
