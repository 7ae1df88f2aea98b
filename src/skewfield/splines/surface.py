"""Fit a smooth surface in space and time, or a curve in time, to log values that may be non-detects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from skewfield.arrays import Floats, Mask
from skewfield.io.memory import require_memory
from skewfield.splines.censored import CensoredPosterior
from skewfield.splines.fitted import Surface
from skewfield.splines.options import BAYESIAN, SUBSTITUTIONS, SurfaceOptions
from skewfield.splines.posterior import Mixture
from skewfield.splines.sample import Sample
from skewfield.splines.sampling import gibbs, importance
from skewfield.splines.selection import Choice, censored_path, choose, end_warnings, measured_path, penalties
from skewfield.splines.spectrum import Spectrum

__all__ = ["Surface", "SurfaceOptions", "fit_criteria", "fit_surface"]

_DEFAULTS = SurfaceOptions()
_ENOUGH_DRAWS = 100


def fit_surface(
    points: Floats,
    y: Floats,
    censored: Mask | None = None,
    groups: ArrayLike | None = None,
    options: SurfaceOptions = _DEFAULTS,
) -> Surface:
    """`points` has the columns east, north and time, or time alone. Where `censored`, `y` is the log of the limit."""
    sample = Sample.build(points, y, censored, groups, options)
    _require_room(sample, options)
    share = sample.data.censored.mean()
    if share and options.non_detects not in SUBSTITUTIONS:
        surface = _fit_censored(sample, options)
    else:
        sample = replace(sample, data=sample.data.substituted(1 if options.non_detects == "limit" else 0.5))
        surface = _fit_measured(sample, options, [options.criterion])[options.criterion]
    if share > 0.5:
        warning = f"{share:.0%} of the samples are non-detects, so low values and their intervals are rough."
        return replace(surface, warnings=(*surface.warnings, warning))
    return surface


def fit_criteria(
    points: Floats, y: Floats, groups: ArrayLike | None, options: SurfaceOptions, criteria: Sequence[str]
) -> dict[str, Surface]:
    """The surface that each criterion chooses for measured values, all from one decomposition."""
    for criterion in criteria:
        replace(options, criterion=criterion)  # refuses a bad name or combination
    return _fit_measured(Sample.build(points, y, None, groups, options), options, criteria)


def _require_room(sample: Sample, options: SurfaceOptions) -> None:
    size, rows = sample.basis.size, len(sample.points)
    what = f"The 'grid' of {len(options.smoothings):,} values of λ, for {rows:,} samples and {size:,} basis functions,"
    if not sample.data.censored.any() or options.non_detects in SUBSTITUTIONS:
        # One eigendecomposition serves every λ, and each λ keeps its residuals.
        require_memory(f"The 'sizes' that make {size:,} basis functions", 4 * 8 * size**2, "Use smaller sizes.")
        require_memory(what, 2 * 8 * len(options.smoothings) * (rows + size), "Use fewer values.")
    elif options.non_detects == "importance":
        what = f"{options.draws:,} 'draws' of {size:,} basis functions"
        require_memory(what, 3 * 8 * options.draws * size, "Use fewer draws, or smaller sizes.")


def _fit_measured(sample: Sample, options: SurfaceOptions, criteria: Sequence[str]) -> dict[str, Surface]:
    paths = [measured_path(sample, sample.data, penalty, options, criteria) for penalty in penalties(sample, options)]
    return {criterion: _surface(sample, choose(paths, criterion)) for criterion in criteria}


def _fit_censored(sample: Sample, options: SurfaceOptions) -> Surface:
    data, criterion = sample.data, options.criterion
    if criterion in BAYESIAN:
        choice = choose([censored_path(data, penalty, options) for penalty in penalties(sample, options)], criterion)
    else:
        rough = _fit_measured(replace(sample, data=data.substituted()), options, [criterion])[criterion].choice
        note = f"'{criterion}' needs a value for every sample, so it chose the smoothing with half of each limit."
        choice = _fixed(sample, options, replace(rough, warnings=(*rough.warnings, note)), rough.parts[0].smoothing)
    best, rng = choice.parts[0], np.random.default_rng(options.seed)
    target = CensoredPosterior(data, best.penalty, best.smoothing, options.prior)
    if options.non_detects == "em":
        return _surface(sample, replace(choice, parts=(target.match(target.em()),)))
    if options.non_detects == "importance":
        return _sampled(sample, choice, *importance(target, best, options.draws, rng))
    if options.non_detects == "gibbs":
        grid = options.smoothings
        chain = gibbs(data, Spectrum(data, best.penalty, grid, options.prior), best, options.draws, rng)
        mode = float(grid[chain.probabilities.argmax()])
        curve = {"lambda": grid, "log_posterior": np.log(chain.probabilities.clip(1e-300))}
        choice = _fixed(sample, options, replace(choice, curve=curve, warnings=end_warnings(grid, mode)), mode)
        return _sampled(sample, choice, chain.posterior, chain.effective_size)
    return _surface(sample, choice)


def _fixed(sample: Sample, options: SurfaceOptions, choice: Choice, smoothing: float) -> Choice:
    """The choice, with its fits replaced by the Laplace-type fit at one λ."""
    path = censored_path(sample.data, choice.parts[0].penalty, replace(options, criterion="map", smoothing=smoothing))
    return replace(choice, weights=np.ones(1), parts=choose([path], "map").parts)


def _surface(sample: Sample, choice: Choice) -> Surface:
    converged = all(part.converged for part in choice.parts)
    failure = () if converged else ("The fit with non-detects did not converge. Compare it with 'half-limit'.",)
    return Surface(sample, choice, Mixture.of(choice.weights, choice.parts), converged, choice.warnings + failure)


def _sampled(sample: Sample, choice: Choice, posterior: Mixture, effective: float) -> Surface:
    enough = effective >= _ENOUGH_DRAWS
    failure = f"The draws are worth only {effective:.0f} independent ones. Take more, or use fewer basis functions."
    return Surface(sample, choice, posterior, enough, choice.warnings + (() if enough else (failure,)), effective)
