"""The search over λ, and over the multiplier κ of the penalty in time.

Each pair on the grids has equal prior mass. `map` takes the most probable, `average` weights those within Occam's
window by their probabilities (Molinari 2014), and any other criterion takes its least value.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.splines.censored import CensoredPosterior, Mode
from skewfield.splines.criteria import closed_forms, cross_validation, draw_folds
from skewfield.splines.options import BAYESIAN, SurfaceOptions
from skewfield.splines.penalty import Penalty
from skewfield.splines.posterior import OCCAM, Conditional, occam_weights
from skewfield.splines.sample import Observations, Sample, determines
from skewfield.splines.spectrum import Spectrum

_COARSE = 0.5  # decades between the values of λ that a fit with non-detects tries first


@dataclass(frozen=True, eq=False)
class Path:
    """The fits at one κ: `conditional(i)` is that of row i of `curve`."""

    curve: dict[str, Floats]
    conditional: Callable[[int], Conditional]


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen fits with their weights, the best first, and the curve that it lies on."""

    weights: Floats
    parts: tuple[Conditional, ...]
    curve: dict[str, Floats]
    warnings: tuple[str, ...]


def penalties(sample: Sample, options: SurfaceOptions) -> list[Penalty]:
    """The penalty at each κ that is to be tried."""
    found = [Penalty.tensor(sample.basis.sizes, options.order, float(value)) for value in options.time_smoothings]
    if not determines(sample.data.rows.matrix @ found[0].free):
        raise InputError(
            f"The samples are too few, or too nearly in line, to fix the trends that differences of order "
            f"{options.order} leave free. Use order 1, as the relaxed preset does."
        )
    return found


def measured_path(sample: Sample, penalty: Penalty, options: SurfaceOptions, criteria: Sequence[str]) -> Path:
    """The fits to measured values at every λ. Cross-validation is done only if `criteria` ask for it."""
    spectrum = Spectrum(sample.data, penalty, options.smoothings, options.prior)
    curve = {"lambda": spectrum.smoothings, "log_posterior": spectrum.log_posterior}
    curve |= {"edf": spectrum.edf, "rss": spectrum.rss, **closed_forms(spectrum, options.textbook)}
    for name in criteria:
        if name.startswith("cv-"):
            curve[name] = cross_validation(spectrum, draw_folds(sample, name, options.seed))
    return Path(curve, spectrum.conditional)


def censored_path(data: Observations, penalty: Penalty, options: SurfaceOptions) -> Path:
    """The fits with non-detects, at those λ that might count.

    Each λ needs factorisations of its own. So a coarse pass goes down the grid, and then the neighbours of every
    probable value are tried, until there are no more. Each fit starts from the nearest that is done.
    """
    grid = options.smoothings
    published = options.non_detects == "laplace-published"
    targets = [CensoredPosterior(data, penalty, float(value), options.prior, joint=published) for value in grid]
    modes: dict[int, Mode] = {}
    log_posterior: dict[int, float] = {}
    stride = max(round(_COARSE / np.log10(grid[1] / grid[0])), 1) if len(grid) > 1 else 1
    waiting = {0, *range(len(grid) - 1, 0, -stride)}
    while waiting:
        for index in sorted(waiting, reverse=True):
            start = None
            if modes:
                _, nearest = min((abs(done - index), done) for done in modes)
                start = modes[nearest]
            modes[index] = targets[index].newton(start)
            log_posterior[index] = targets[index].log_posterior(modes[index], with_offset=not published)
        best = max(log_posterior.values())
        likely = [index for index, value in log_posterior.items() if value > best - OCCAM - 1]
        waiting = {index + move for index in likely for move in (-1, 1) if 0 <= index + move < len(grid)} - set(modes)
    tried = sorted(modes)
    curve = {"lambda": grid[tried], "log_posterior": np.array([log_posterior[index] for index in tried])}
    return Path(curve, lambda row: targets[tried[row]].match(modes[tried[row]]))


def choose(paths: Sequence[Path], criterion: str) -> Choice:
    """The best fit on any of the paths, or with `average` all that are probable enough."""
    places = [(path, row) for path in paths for row in range(len(path.curve["lambda"]))]
    merit = np.concatenate([p.curve["log_posterior"] if criterion in BAYESIAN else -p.curve[criterion] for p in paths])
    if not np.isfinite(merit).any():
        if criterion in BAYESIAN:
            raise InputError("There are too few detected values to estimate the noise. Use 'half-limit' instead.")
        raise InputError(f"There are too few samples or wells to compute '{criterion}'. Use 'map' instead.")
    order = np.argsort(-merit, kind="stable")
    weights = occam_weights(merit[order]) if criterion == "average" else np.ones(1)
    kept = [places[index] for index in order[: np.count_nonzero(weights)]]
    parts = tuple(path.conditional(row) for path, row in kept)
    best = kept[0][0]
    warnings = end_warnings(best.curve["lambda"], parts[0].smoothing)
    if len(paths) > 1 and best in (paths[0], paths[-1]):
        warnings += (f"The smoothing in time, {parts[0].penalty.time_smoothing:g}, is at an end of its grid.",)
    return Choice(weights[: len(kept)], parts, best.curve, warnings)


def end_warnings(grid: Floats, smoothing: float) -> tuple[str, ...]:
    """A warning if the chosen λ is at an end of its grid, since the optimum may then lie beyond."""
    if len(grid) == 1 or grid[0] < smoothing < grid[-1]:
        return ()
    end = "lowest" if smoothing == grid[0] else "highest"
    meaning = {"lowest": "may follow noise", "highest": "shows hardly any pattern"}[end]
    return (f"The smoothing parameter is the {end} value of its grid, {smoothing:g}, so the surface {meaning}.",)
