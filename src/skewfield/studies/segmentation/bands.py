"""Fewer bands: principal components, or one band from each cluster of similar histograms.

Two bands whose histograms are p and q differ by the symmetric Kullback–Leibler divergence Σ (p − q) log(p/q).
"""

import numpy as np

from skewfield.arrays import Floats, Ints

REDUCTIONS = ("none", "pca", "ward")
_BINS = 64


def standardised(values: Floats) -> Floats:
    """Each column with mean 0 and standard deviation 1."""
    return (values - values.mean(axis=0)) / values.std(axis=0)


def principal_components(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Scores of the standardised bands and their shares of the variance; fewer if the bands are collinear."""
    scaled = standardised(values)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    count = min(count, int((variances > 1e-10 * variances[-1]).sum()))
    variances = variances[::-1][:count]
    axes = axes[:, ::-1][:, :count]
    # Bands in one group share a mean, so the signs matter and must not be left to the solver.
    largest_loading = axes[np.abs(axes).round(9).argmax(axis=0), np.arange(count)]
    axes = axes * np.sign(largest_loading)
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
    central = []
    for cluster in range(count):
        members = np.flatnonzero(clusters == cluster)
        total_divergence = apart[np.ix_(members, members)].sum(axis=1)
        central.append(members[total_divergence.argmin()])
    return np.sort(central)
