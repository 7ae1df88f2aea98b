"""A per-pixel classifier, the vote within regions, and scores. Classes are numbered from 0, and -1 is unknown.

The linear discriminant gives a pixel x the class k with the greatest x'S⁻¹μ_k − μ_k'S⁻¹μ_k/2 + log n_k, where μ_k is
the mean of its n_k training pixels and S is the covariance within classes.
"""

import numpy as np

from skewfield.arrays import Floats, Ints

MEASURES = ("overall", "per_class", "kappa")
_RIDGE = 1e-3


def discriminant(training: Floats, labels: Ints, values: Floats) -> Ints:
    """Linear discriminant analysis of standardised bands. A small ridge allows more bands than training pixels."""
    present, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    means = np.array([training[codes == code].mean(axis=0) for code in range(len(present))])
    residuals = training - means[codes]
    covariance = residuals.T @ residuals / len(codes) + _RIDGE * np.eye(means.shape[1])
    slopes = np.linalg.solve(covariance, means.T)
    scores = values @ slopes - 0.5 * (means.T * slopes).sum(axis=0) + np.log(counts)
    return present[scores.argmax(axis=1)]


def _cross_table(first: Ints, second: Ints, rows: int, columns: int) -> Ints:
    return np.bincount(first.astype(np.int64) * columns + second, minlength=rows * columns).reshape(rows, columns)


def vote(regions: Ints, predicted: Ints) -> Ints:
    """Each region's commonest class. In a tie a pixel keeps its own class if that is among the leaders."""
    known = predicted >= 0
    votes = _cross_table(regions[known], predicted[known], regions.max() + 1, predicted.max() + 1)
    most = votes.max(axis=1)[regions]
    keeps = (most == 0) | (known & (votes[regions, predicted] == most))
    return np.where(keeps, predicted, votes.argmax(axis=1)[regions])


def accuracies(truth: Ints, predicted: Ints) -> dict[str, float]:
    """Overall accuracy, its mean over the true classes, and Cohen's kappa."""
    count = max(truth.max(), predicted.max()) + 1
    shares = _cross_table(truth, predicted, count, count) / len(truth)
    right = np.diag(shares)
    true = shares.sum(axis=1)
    chance = true @ shares.sum(axis=0)
    kappa = (right.sum() - chance) / (1 - chance) if chance < 1 else np.nan
    per_class = (right[true > 0] / true[true > 0]).mean()
    return {"overall": float(right.sum()), "per_class": float(per_class), "kappa": float(kappa)}
