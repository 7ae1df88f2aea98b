"""Groups of sites that are not linked to each other, and so can be worked on together."""

from itertools import count

import numpy as np
from scipy import sparse

from skewfield.arrays import Ints


def greedy_colours(links: sparse.csr_array) -> Ints:
    """A colour for each site, from 0, that none of its neighbours has. Sites take the first free colour in turn."""
    # Python's lists are much faster than arrays in a loop over single sites.
    starts = links.indptr.tolist()
    others = links.indices.tolist()
    colours = [-1] * links.shape[0]
    for site in range(len(colours)):
        taken = {colours[other] for other in others[starts[site] : starts[site + 1]]}
        colours[site] = next(colour for colour in count() if colour not in taken)
    return np.array(colours)
