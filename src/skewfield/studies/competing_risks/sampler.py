"""Markov chain Monte Carlo for competing risks with frailties.

A thousand frailties, if held fixed, pin their covariance and the Weibull shapes in place. So the chain holds fixed
their `noise`: each one's distance from an approximation to its conditional law. A Metropolis step on the
parameters then rescales and shifts every frailty with them, nearly as if the frailties were integrated out. The
Jacobian is in the target, so a poor approximation costs speed and never accuracy.

Arrays have a row for each type of event.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from skewfield.arrays import Floats
from skewfield.sampling.draws import inverse_wishart
from skewfield.sampling.elliptical import elliptical_slice
from skewfield.sampling.metropolis import BlockWalk, ScalarWalk
from skewfield.studies.competing_risks.model import AREA, LOGLIK, SUBJECT, CompetingModel, spreads
from skewfield.studies.competing_risks.weibull import weibull_mode

_TAILS = 6  # degrees of freedom of a subject's proposal, whose tails must outlast the target's
_MOST_WALKS = 30
_FIRST_WINDOW = 25
_RESCALINGS, _SLICES = 3, 2  # in each sweep


class _Near(NamedTuple):
    """The law of centre + width·(ε − bend·√(ε² + 4)) for a standard normal ε. A bend under 1 skews it to the left."""

    centre: Floats
    width: Floats
    bend: Floats | float = 0.0


# From the type, and the mean and sd of its frailties given the earlier types'. The result is in those sds.
Approximation = Callable[[int, Floats, float], _Near]


class _Frailties(NamedTuple):
    values: Floats
    noise: Floats
    log_density: Floats  # of each column's noise, under the prior


def _frailties(root: Floats, approximate: Approximation, given: Floats, is_noise: bool) -> _Frailties:
    """Values from noise, or noise from values, one type after another."""
    white, other, density = np.empty_like(given), np.empty_like(given), np.zeros(given.shape[1])
    for g in range(len(root)):
        mean, sd = root[g, :g] @ white[:g], root[g, g]
        centre, width, bend = approximate(g, mean, sd)
        if is_noise:
            noise, radius = given[g], np.sqrt(given[g] ** 2 + 4)
            white[g] = centre + width * (noise - bend * radius)
            other[g] = mean + sd * white[g]
        else:
            white[g] = (given[g] - mean) / sd
            bent, slack = (white[g] - centre) / width, 1 - bend**2
            other[g] = noise = (bent + bend * np.sqrt(bent**2 + 4 * slack)) / slack
            radius = np.sqrt(noise**2 + 4)
        density += np.log(width * (1 - bend * noise / radius)) - 0.5 * white[g] ** 2
    return _Frailties(other, given, density) if is_noise else _Frailties(given, other, density)


def _near_subjects(log_hazard: Floats, happened: Floats, g: int, mean: Floats, sd: float) -> _Near:
    """The mode is given by Lambert's W, here within 2% by Winitzki's formula.

    The bend follows the skewness, with constants that match the Gumbel law which a very large sd leads to.
    """
    soft = np.log1p(sd**2 * np.exp(log_hazard[g] + mean + sd**2 * happened[g]))
    lambert = soft * (1 - np.log1p(soft) / (2 + soft))
    width = 1 / np.sqrt(1 + lambert)
    bend = 0.85 * np.tanh(1.2 * sd * lambert * width * width * width)
    width *= 1 + 0.5 * bend**2
    return _Near(sd * happened[g] - lambert / sd + 1.58 * width * bend, width, bend)


class _AreaEvidence:
    """A normal stand-in for the likelihood of the area effects, in a basis that makes its precision diagonal."""

    def __init__(self, model: CompetingModel, basis: Floats, modes: Floats, happened: Floats) -> None:
        total = partial(np.bincount, model.places, minlength=len(basis))
        self.basis = basis = basis @ np.linalg.eigh((basis.T * total(happened.sum(axis=0))) @ basis)[1]
        self.modes, columns = modes, model.scaled.columns
        rows = []
        for mode, events in zip(modes, happened, strict=True):
            hazard, effects = np.exp(columns @ mode), np.zeros(basis.shape[1])
            observed, plain = total(events), total(hazard)
            for _ in range(8):  # damped Newton steps, under a prior of unit variance
                expected = plain * np.exp(basis @ effects)
                slope = (observed - expected) @ basis - effects
                step = np.linalg.solve((basis.T * expected) @ basis + np.eye(len(effects)), slope)
                effects += step / max(1, np.abs(basis @ step).max())
            hazard *= np.exp(basis @ effects)[model.places]
            precision = total(hazard) @ basis**2
            pull = (observed - total(hazard)) @ basis + precision * effects
            rows.append((precision, pull, np.array([total(hazard * column) for column in columns.T]) @ basis))
        self._rows = rows

    def near(self, hazards: Floats, g: int, mean: Floats, sd: float) -> _Near:
        precision, pull, confounding = self._rows[g]
        stretch = hazards[g, -1] / self.modes[g, -1]  # subject frailties inflate every effect as they do the shape
        pull = (pull - (hazards[g] / stretch - self.modes[g]) @ confounding) / stretch
        variance = 1 / (1 + sd**2 * precision / stretch**2)
        return _Near(sd * (pull - precision / stretch**2 * mean) * variance, np.sqrt(variance))


class _State(NamedTuple):
    theta: Floats
    hazards: Floats  # standardised coefficients, then the shape
    roots: dict[str, Floats]
    frailties: dict[str, _Frailties]
    log_hazard: Floats  # without the subjects' frailties
    by_subject: Floats  # the log-likelihood, less the terms in the shape alone
    log_density: float


class CompetingSampler:
    """θ holds, for each type, the coefficients over the shape and a log shape; then each covariance."""

    def __init__(self, model: CompetingModel, rng: np.random.Generator) -> None:
        self.model, self.names = model, [*model.parameters, *model.effects, LOGLIK]
        types, priors = len(model.types), model.priors
        self._happened = (model.records.event == np.arange(1, types + 1)[:, None]).astype(float)
        self._events, self._columns = self._happened.sum(axis=1), np.ascontiguousarray(model.scaled.columns.T)
        self._constant = -float(np.log(model.records.time[model.records.event > 0]).sum())
        self._offsets = np.zeros((types, len(self._columns)))  # with Gumbel's mean added, the ridge is straighter
        self._offsets[:, 0] = np.euler_gamma * self._happened.mean(axis=1)
        self._below = np.tril_indices(types, -1)
        fits = [
            weibull_mode(model.scaled.columns, row > 0, priors.coefficient_sd**-2, priors.shape)
            for row in self._happened
        ]
        modes, noise, guesses = np.array([fit.theta for fit, _ in fits]), {}, []
        if model.areas is not None:
            self._areas = _AreaEvidence(model, model.areas.basis, modes, self._happened)
            noise[AREA] = rng.standard_normal((types, self._areas.basis.shape[1]))
        if model.subject_frailty:
            noise[SUBJECT] = rng.standard_normal(self._happened.shape)
        for mode, (_, covariance) in zip(modes + self._offsets, fits, strict=True):
            slopes = np.eye(len(mode)) / mode[-1]
            slopes[:-1, -1] = -mode[:-1] / mode[-1] ** 2
            guesses.append(slopes @ covariance @ slopes.T)
        guesses.append(0.3**2 * np.eye(len(model.covariances) * types * (types + 1) // 2))
        self._guess = linalg.block_diag(*guesses)
        centre = self._pack(modes, dict.fromkeys(model.covariances, 0.3 * np.eye(types)))
        start = centre + 2 * np.linalg.cholesky(self._guess) @ rng.standard_normal(len(centre))
        with np.errstate(all="ignore"):
            self._state = self._evaluate(start, noise)
            while not np.isfinite(self._state.log_density) and not np.allclose(start, centre):
                self._state = self._evaluate(start := (start + centre) / 2, noise)
        self._walk, self._window = BlockWalk(self._guess), _FIRST_WINDOW
        self._rescalings = {modes.size + g: ScalarWalk(0.3) for g in range(types * model.subject_frailty)}
        self._visited: list[tuple[Floats, Floats]] = []
        self._usual: Floats = np.zeros(1)

    def _inflation(self, roots: dict[str, Floats]) -> Floats:
        """Roughly how far subject frailties raise the log shapes. A Gumbel variable has the variance 1/0.6."""
        if not self.model.subject_frailty:
            return np.zeros(len(self._events))
        variances = (roots[self.model.covariance_of(SUBJECT)] ** 2).sum(axis=1)
        return 0.5 * np.log1p(0.6 * variances * self._events / self._happened.shape[1])

    def _pack(self, hazards: Floats, roots: dict[str, Floats]) -> Floats:
        free = (hazards + self._offsets) / hazards[:, -1:]
        free[:, -1] = np.log(hazards[:, -1]) - self._inflation(roots)
        parts = [free.ravel()]
        for root in roots.values():
            slants = (root / root.diagonal()[:, None])[self._below]
            parts += [np.log(np.linalg.norm(root, axis=1)), np.arcsinh(slants)]
        return np.concatenate(parts)

    def _unpack(self, theta: Floats) -> tuple[Floats, dict[str, Floats], float]:
        """The hazards' parameters, the covariances' Cholesky factors, and the log prior density of θ."""
        priors, types, width = self.model.priors, len(self._events), len(self._columns)
        roots, log_prior = {}, 0.0
        rest = theta[types * width :].reshape(-1, types * (types + 1) // 2)
        for name, values in zip(self.model.covariances, rest, strict=True):
            unit = np.eye(types)
            unit[self._below] = np.sinh(values[types:])
            diagonal = np.exp(values[:types]) / np.sqrt((unit**2).sum(axis=1))
            roots[name], inverse = unit * diagonal[:, None], linalg.lapack.dtrtri(unit, lower=True)[0] / diagonal
            log_prior += np.log(np.cosh(values[types:])).sum() - 0.5 * priors.scale * (inverse**2).sum()
            log_prior -= (types + priors.extra_degrees) * np.log(diagonal).sum()
        free = theta[: types * width].reshape(types, width)
        shapes = np.exp(free[:, -1] + self._inflation(roots))
        hazards = free * shapes[:, None] - self._offsets
        hazards[:, -1] = shapes
        log_prior += ((priors.shape[0] + width - 1) * np.log(shapes) - priors.shape[1] * shapes).sum()
        return hazards, roots, log_prior - 0.5 * (hazards[:, :-1] ** 2).sum() / priors.coefficient_sd**2

    def _loglik(self, log_hazard: Floats) -> Floats:
        return (self._happened * log_hazard - np.exp(log_hazard)).sum(axis=0)

    def _subjects(self, roots: dict[str, Floats], log_hazard: Floats, given: Floats, is_noise: bool) -> _Frailties:
        near = partial(_near_subjects, log_hazard, self._happened)
        return _frailties(roots[self.model.covariance_of(SUBJECT)], near, given, is_noise)

    def _evaluate(self, theta: Floats, given: Mapping[str, Floats], is_noise: bool = True) -> _State:
        hazards, roots, density = self._unpack(theta)
        total = log_hazard = hazards @ self._columns
        frailties = {}
        if AREA in given:
            root, near = roots[self.model.covariance_of(AREA)], partial(self._areas.near, hazards)
            frailties[AREA] = _frailties(root, near, given[AREA], is_noise)
            log_hazard += (frailties[AREA].values @ self._areas.basis.T).take(self.model.places, axis=1)
        if SUBJECT in given:
            frailties[SUBJECT] = self._subjects(roots, log_hazard, given[SUBJECT], is_noise)
            total = log_hazard + frailties[SUBJECT].values
        by_subject = self._loglik(total)
        density += by_subject.sum() + self._events @ np.log(hazards[:, -1])
        density += sum(each.log_density.sum() for each in frailties.values())
        return _State(theta, hazards, roots, frailties, log_hazard, by_subject, float(density))

    @property
    def _noise(self) -> dict[str, Floats]:
        return {name: each.noise for name, each in self._state.frailties.items()}

    def _move_subjects(self, rng: np.random.Generator) -> None:
        """An independence Metropolis step for every subject at once."""

        def log_proposal(noise: Floats) -> Floats:
            return -(_TAILS + 1) / 2 * np.log1p(noise**2 / _TAILS).sum(axis=0)

        state, old = self._state, self._state.frailties[SUBJECT]
        new = self._subjects(state.roots, state.log_hazard, rng.standard_t(_TAILS, old.noise.shape), True)
        loglik = self._loglik(state.log_hazard + new.values)
        gain = loglik + new.log_density - state.by_subject - old.log_density
        moved = gain + log_proposal(old.noise) - log_proposal(new.noise) > -rng.standard_exponential(len(gain))
        kept = _Frailties(*(np.where(moved, *pair) for pair in zip(new, old, strict=True)))
        self._state = state._replace(
            frailties=state.frailties | {SUBJECT: kept},
            by_subject=np.where(moved, loglik, state.by_subject),
            log_density=state.log_density + float(gain[moved].sum()),
        )

    def _move_areas(self, rng: np.random.Generator) -> None:
        """Elliptical slice sampling, on what the target has beyond a standard normal about the usual noise."""

        def excess(departure: Floats) -> float:
            tried.append(self._evaluate(self._state.theta, noise | {AREA: self._usual + departure}))
            return tried[-1].log_density + 0.5 * float((departure**2).sum())

        noise, tried = self._noise, list[_State]()
        old = noise[AREA] - self._usual
        current = self._state.log_density + 0.5 * float((old**2).sum())
        if elliptical_slice(old, rng.standard_normal(old.shape), excess, rng, current)[0] is not old:
            self._state = tried[-1]

    def _draw_covariances(self, rng: np.random.Generator) -> None:
        """From their inverse Wishart conditionals, with the frailties held fixed."""
        priors, types, roots = self.model.priors, len(self._events), {}
        values = {name: each.values for name, each in self._state.frailties.items()}
        for name, members in self.model.covariances.items():
            stacked = np.hstack([values[member] for member in members])
            degrees, scale = types + priors.extra_degrees + stacked.shape[1], priors.scale * np.eye(types)
            roots[name] = np.linalg.cholesky(inverse_wishart(degrees, scale + stacked @ stacked.T, rng))
        self._state = self._evaluate(self._pack(self._state.hazards, roots), values, is_noise=False)

    def _move_parameters(self, rng: np.random.Generator, adapting: bool) -> None:
        def log_density(theta: Floats) -> float:
            tried.append(self._evaluate(theta, noise))
            return tried[-1].log_density

        noise, tried = self._noise, list[_State]()
        for _ in range(min(len(self._guess), _MOST_WALKS)):
            state = self._state
            if self._walk.step(state.theta, log_density, rng, adapting, state.log_density)[0] is not state.theta:
                self._state = tried[-1]

    def _rescale(self, place: int, rng: np.random.Generator, adapting: bool) -> None:
        """A step in one log sd, which the other parameters follow along their regression on it."""

        def log_density(distance: float) -> float:
            tried.append(self._evaluate(self._state.theta + distance * direction, self._noise))
            return tried[-1].log_density

        direction, tried = self._guess[place] / self._guess[place, place], list[_State]()
        if self._rescalings[place].step(0.0, log_density, rng, adapting, self._state.log_density)[0]:
            self._state = tried[-1]

    def _learn(self) -> None:
        """Reshape the proposals after windows that grow by half. The first guess counts as a few draws."""
        self._visited.append((self._state.theta, self._noise.get(AREA, np.zeros(1))))
        if len(self._visited) < self._window:
            return
        thetas, noises = map(np.array, zip(*self._visited, strict=True))
        weight = self._window / (self._window + 3 * len(self._guess))
        self._guess = weight * np.cov(thetas, rowvar=False) + (1 - weight) * self._guess
        self._walk, self._visited, self._window = BlockWalk(self._guess), [], self._window * 3 // 2
        if self.model.areas is not None:  # the mean is shrunk as far as the window's two halves disagree
            early, late = (half.mean(axis=0) for half in np.array_split(noises, 2))
            self._usual = (early + late) / 2 * max(0, 4 * (early * late).sum() / ((early + late) ** 2).sum())

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        with np.errstate(all="ignore"):  # a proposal that overflows is refused
            for _ in range(_RESCALINGS * self.model.subject_frailty):
                self._move_subjects(rng)
                for place in self._rescalings:
                    self._rescale(place, rng, adapting)
            for _ in range(_SLICES * (self.model.areas is not None)):
                self._move_areas(rng)
            if self.model.covariances:
                self._draw_covariances(rng)
            self._move_parameters(rng, adapting)
        if adapting:
            self._learn()

    def values(self) -> Floats:
        state = self._state
        parts: list[Floats] = [(state.hazards @ self.model.scaled.to_raw.T).ravel()]
        parts += [spreads(root @ root.T) for root in state.roots.values()]
        if AREA in state.frailties:
            parts.append((state.frailties[AREA].values @ self._areas.basis.T).ravel())
        loglik = state.by_subject.sum() + self._events @ np.log(state.hazards[:, -1]) + self._constant
        return np.concatenate([*parts, [loglik]])
