"""The sampler of the Cox model with a skew-Gaussian frailty. The partial likelihood stands as the likelihood.

One Hamiltonian move carries β, σ, δ and both fields. The fields follow their priors' exact paths between the
likelihood's half steps, so the number of sites does not shorten the step. The range then moves along its grid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.sampling.metropolis import accepts
from skewfield.studies.cox_frailty.cox import fit_cox
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.orthant import Guide, Orthants, log_orthants
from skewfield.studies.cox_frailty.skew_field import UnitField, combine, draw_parts, rotate

RANGES = 16
_ACCEPTANCE = 0.7
_MOST_STEPS = 40
_DIVERGED = 200


@dataclass(frozen=True, eq=False)
class SkewPrior:
    """Slopes per standard deviation are normal, σ is half-normal, d is uniform, and the range is even on a grid."""

    distances: Floats
    limits: tuple[float, float]
    field: str = "truncated"
    sigma_scale: float = 1.0
    slope_scale: float = 5.0

    @cached_property
    def ranges(self) -> Floats:
        return np.geomspace(*self.limits, RANGES)

    @cached_property
    def units(self) -> list[UnitField]:
        return [UnitField(self.distances, float(each)) for each in self.ranges]

    def orthants(self, rng: np.random.Generator) -> Orthants | None:
        """T's normaliser at each range. The folded field needs none."""
        return log_orthants([unit.lower for unit in self.units], rng) if self.field == "truncated" else None

    def draw(self, rng: np.random.Generator, count: int) -> dict[str, Floats]:
        """Draws from the prior of σ, δ and the range."""
        return {
            "sigma": self.sigma_scale * np.abs(rng.standard_normal(count)),
            "delta": np.sinh(np.arctanh(rng.uniform(-1, 1, count))),
            "range": rng.choice(self.ranges, count),
        }


def slope_name(term: str) -> str:
    """The name of a term's log hazard ratio, which keeps it apart from the frailty's parameters."""
    return f"beta[{term}]"


class _State(NamedTuple):
    """`numbers` are β, ln σ and asinh δ. `parts` are T and G. `place` is the range's on its grid."""

    numbers: Floats
    parts: Floats
    place: int

    @property
    def frailty(self) -> Floats:
        return combine(self.parts[0], self.parts[1], math.exp(self.numbers[-2]), math.sinh(self.numbers[-1]))


class SkewSampler:
    """One chain of the Cox model with a skew frailty.

    Among its values, `spread` is the frailty's standard deviation over sites. The sites' frailties and the baseline
    are too many to keep for each draw, so they are kept as running totals.
    """

    def __init__(
        self,
        data: FrailtyData,
        prior: SkewPrior,
        orthants: Orthants | None,
        terms: Sequence[str],
        rng: np.random.Generator,
    ) -> None:
        self.data = data
        self.prior = prior
        self.names = [*map(slope_name, terms), "sigma", "delta", "range", "spread", "log_likelihood"]
        self._normalisers: Floats = np.zeros(RANGES)
        self._guides = []
        if orthants is not None:
            self._normalisers = orthants.values
            self._guides = [Guide(unit.lower, each) for unit, each in zip(prior.units, orthants.factors, strict=True)]
        self._sweeps = 0
        self._site_totals = np.zeros((3, len(data.xy)))
        self._hazard_total = np.zeros(len(data.likelihood.times))
        self._truncated = prior.field == "truncated"
        cox = fit_cox(data.likelihood, data.design, prior.slope_scale**-2)
        slopes = len(cox.beta)
        self._inverse_mass_root = np.eye(slopes + 2)
        self._inverse_mass_root[:slopes, :slopes] = np.linalg.cholesky(cox.beta_covariance)
        # Of ln σ and asinh δ. The warm-up moves it towards their mean squared gradient.
        self._information = np.full(2, 1 + data.likelihood.events.sum() / 10)
        self._step = 0.1
        self._tuned = 0
        place = int(rng.integers(RANGES))
        beta = cox.beta + 2 * self._inverse_mass_root[:slopes, :slopes] @ rng.standard_normal(slopes)
        numbers = np.append(beta, [math.log(rng.uniform(0.2, 0.8)), math.atanh(rng.uniform(-0.9, 0.9))])
        self._state = _State(numbers, draw_parts(prior.units[place], prior.field, rng), place)

    def _log_prior(self, numbers: Floats) -> tuple[float, Floats]:
        """The log prior density of β, ln σ and asinh δ, and its gradient."""
        beta = numbers[:-2] / self.prior.slope_scale
        log_sigma, slant = numbers[-2:]
        size = math.exp(2 * log_sigma) / self.prior.sigma_scale**2
        value = log_sigma - (beta @ beta + size) / 2 - 2 * math.log(math.cosh(slant))
        return float(value), np.append(-beta / self.prior.slope_scale, [1 - size, -2 * math.tanh(slant)])

    def _log_density(self, state: _State) -> float:
        """The log posterior density, without the fields' priors."""
        predictor = self.data.predictor(state.numbers[:-2], state.frailty)
        return self.data.likelihood(predictor) + self._log_prior(state.numbers)[0]

    def _forces(self, state: _State) -> tuple[float, Floats, Floats, Floats]:
        """The log density, its gradients in the numbers and in the fields, and the fields' accelerations.

        An acceleration is R times the gradient, as the fields' mass matrix is R⁻¹.
        """
        skewing, gaussian = state.parts
        frailty = state.frailty
        unit = self.prior.units[state.place]
        loglik, by_subject = self.data.likelihood.with_gradient(self.data.predictor(state.numbers[:-2], frailty))
        by_site = np.bincount(self.data.site_of, by_subject).astype(float)

        # With slant = asinh δ, the frailty is σ·tanh(slant)·|T| + σ·G / cosh(slant).
        sigma = math.exp(state.numbers[-2])
        slant = state.numbers[-1]
        d = math.tanh(slant)
        gaussian_loading = sigma / math.cosh(slant)
        frailty_by_slant = gaussian_loading * (np.abs(skewing) / math.cosh(slant) - d * gaussian)
        log_prior, on_numbers = self._log_prior(state.numbers)
        on_numbers += np.append(by_subject @ self.data.design, [by_site @ frailty, by_site @ frailty_by_slant])

        smoothed = unit.smooth(by_site)
        if self._truncated:
            by_skewing = by_site
            smoothed_skewing = smoothed
        else:
            by_skewing = by_site * np.sign(skewing)
            smoothed_skewing = unit.smooth(by_skewing)
        loadings = np.array([[sigma * d], [gaussian_loading]])
        on_fields = loadings * np.array([by_skewing, by_site])
        return loglik + log_prior, on_numbers, on_fields, loadings * np.array([smoothed_skewing, smoothed])

    def _hamiltonian_move(self, rng: np.random.Generator) -> tuple[float, Floats]:
        """Make one move. Returns its chance of acceptance, and the gradient in the numbers at its start."""
        state = self._state
        unit = self.prior.units[state.place]
        move_skewing = unit.bounce if self._truncated else rotate
        step = self._step * rng.uniform(0.6, 1.4)
        steps = min(math.ceil(rng.uniform(1, 3) / step), _MOST_STEPS)
        momentum = rng.standard_normal(len(state.numbers))
        velocity = np.array([unit.draw(rng), unit.draw(rng)])
        first, on_numbers, on_fields, accelerations = self._forces(state)
        gradient = on_numbers
        kinetic_gain = -float(momentum @ momentum) / 2
        energy_error = 0.0

        def half_step() -> float:
            """Half a step's change of velocity. Returns the fields' gain in kinetic energy, which needs no R⁻¹."""
            momentum[:] += step / 2 * on_numbers @ self._inverse_mass_root
            velocity[:] += step / 2 * accelerations
            return float(step / 2 * np.vdot(on_fields, velocity - step / 4 * accelerations))

        for _ in range(steps):
            kinetic_gain += half_step()
            numbers = state.numbers + step * self._inverse_mass_root @ momentum
            if not np.abs(numbers[-2:]).max() < 50:  # σ or δ would soon overflow
                return 0.0, gradient
            parts = np.empty_like(state.parts)
            parts[0], velocity[0] = move_skewing(state.parts[0], velocity[0], step)
            parts[1], velocity[1] = rotate(state.parts[1], velocity[1], step)
            state = _State(numbers, parts, state.place)
            last, on_numbers, on_fields, accelerations = self._forces(state)
            kinetic_gain += half_step()
            energy_error = kinetic_gain + float(momentum @ momentum) / 2 + first - last
            if not energy_error < _DIVERGED:
                return 0.0, gradient
        if accepts(-energy_error, rng):
            self._state = state
        return math.exp(min(-energy_error, 0)), gradient

    def _along_ridge(self, place: int) -> tuple[_State, float]:
        """The same frailty at another range, along the ridge on which σ²/a is about constant.

        Both fields are rescaled and σ undoes that. The scale is that whose Jacobian cancels the change in |R|.
        """
        old = self._state
        before = self.prior.units[old.place]
        after = self.prior.units[place]
        log_scale = after.log_scale - before.log_scale
        numbers = old.numbers.copy()
        parts = old.parts * math.exp(log_scale)
        numbers[-2] -= log_scale
        rise = sum(
            (after.whiten(new) ** 2 - before.whiten(part) ** 2).sum()
            for part, new in zip(old.parts, parts, strict=True)
        )
        return _State(numbers, parts, place), -rise / 2

    def _with_same_noise(self, place: int) -> tuple[_State, float]:
        """The fields that the same random numbers give at another range. This move suits weak data."""
        old = self._state
        before = self.prior.units[old.place]
        after = self.prior.units[place]
        if not self._truncated:
            return _State(old.numbers, np.array([after.colour(before.whiten(part)) for part in old.parts]), place), 0.0
        uniforms, old_weight = self._guides[old.place].uniforms(old.parts[0])
        skewing, weight = self._guides[place].values(uniforms)
        parts = np.array([skewing, after.colour(before.whiten(old.parts[1]))])
        return _State(old.numbers, parts, place), float(weight - old_weight)

    def _change_range(self, rng: np.random.Generator) -> None:
        """Three Metropolis steps along the grid of ranges, each to at most `furthest` places away."""
        for propose, furthest in ((self._along_ridge, 1), (self._with_same_noise, 4), (self._along_ridge, 2)):
            old = self._state
            distance = int(rng.integers(1, furthest + 1))
            place = old.place + distance if rng.integers(2) else old.place - distance
            if 0 <= place < RANGES:
                new, log_ratio = propose(place)
                log_ratio += self._normalisers[old.place] - self._normalisers[place]
                if accepts(log_ratio + self._log_density(new) - self._log_density(old), rng):
                    self._state = new

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        self._inverse_mass_root[[-2, -1], [-2, -1]] = 1.5 / np.sqrt(self._information)
        chance, gradient = self._hamiltonian_move(rng)
        self._change_range(rng)
        if adapting:
            self._tuned += 1
            rate = (self._tuned + 5) ** -0.7
            self._step = min(self._step * math.exp(rate * (chance - _ACCEPTANCE)), 0.8)
            squares = np.minimum(gradient[-2:] ** 2, 10 * self._information)
            self._information += rate / 2 * (1 + squares - self._information)
        else:
            frailty = self.data.centred(self._state.frailty)
            self._sweeps += 1
            self._site_totals += np.array([frailty, frailty**2, frailty > 0])
            self._hazard_total += self.data.likelihood.baseline(self.data.predictor(self._state.numbers[:-2], frailty))

    def values(self) -> Floats:
        numbers, _, place = self._state
        frailty = self._state.frailty
        loglik = self.data.likelihood(self.data.predictor(numbers[:-2], frailty))
        field = [math.exp(numbers[-2]), math.sinh(numbers[-1]), self.prior.ranges[place], frailty.std()]
        return np.append(numbers[:-2] / self.data.scales, [*field, loglik])

    def averages(self) -> tuple[Floats, Floats]:
        """Since the warm-up: each site's centred frailty, its square and whether it is positive; and the baseline."""
        return self._site_totals / self._sweeps, self._hazard_total / self._sweeps
