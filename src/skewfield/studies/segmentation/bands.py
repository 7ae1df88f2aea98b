"""Fewer bands: principal components, or one band from each cluster of similar histograms."""

import numpy as np

from skewfield.arrays import Floats, Ints

REDUCTIONS = ("none", "pca", "ward")
_BINS = 64


def standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def principal_components(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Scores of the standardised bands and their shares of the variance; fewer if the bands are collinear."""
    scaled = standardised(values)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    count = min(count, int((variances > 1e-10 * variances[-1]).sum()))
    variances, axes = variances[::-1][:count], axes[:, ::-1][:, :count]
    # Bands in one group share a mean, so the signs matter and must not be left to the solver.
    axes = axes * np.sign(axes[np.abs(axes).round(9).argmax(axis=0), np.arange(count)])
    return scaled @ axes, variances / values.shape[1]


def divergences(values: Floats) -> Floats:
    """Symmetric Kullback–Leibler divergences between histograms on shared bins, with half a count added to each bin."""
    edges = np.unique(np.quantile(values, np.arange(1, _BINS) / _BINS))
    counts = np.array([np.bincount(edges.searchsorted(band), minlength=len(edges) + 1) for band in values.T]) + 0.5
    shares = counts / counts.sum(axis=1, keepdims=True)
    cross = shares @ np.log(shares).T
    one_way = np.diag(cross)[:, None] - cross
    return (one_way + one_way.T).clip(0)


def ward_clusters(distances: Floats, count: int) -> Ints:
    """Exactly `count` clusters from a square matrix of distances."""
    from scipy.cluster.hierarchy import cut_tree, ward

    if count == len(distances):
        return np.arange(count)
    return cut_tree(ward(distances[np.triu_indices(len(distances), 1)]), n_clusters=count).ravel()


def central_bands(values: Floats, count: int) -> Ints:
    """From each Ward cluster, the band that diverges least from the others."""
    apart = divergences(values)
    clusters = ward_clusters(np.sqrt(apart), count)  # Ward squares its distances, and a divergence is already a square
    members = (np.flatnonzero(clusters == cluster) for cluster in range(count))
    return np.sort([each[apart[np.ix_(each, each)].sum(axis=1).argmin()] for each in members])
