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
# Of each in a sweep.
_RESCALINGS = 3
_SLICES = 2


class _BentNormal(NamedTuple):
    """The law of centre + width·(ε − bend·√(ε² + 4)) for a standard normal ε. A bend under 1 skews it to the left."""

    centre: Floats
    width: Floats
    bend: Floats | float = 0.0


# From the type, and the mean and sd of its frailties given the earlier types'. The result is in those sds.
Approximation = Callable[[int, Floats, float], _BentNormal]


class _Frailties(NamedTuple):
    values: Floats
    noise: Floats
    log_density: Floats  # of each column's noise, under the prior


def _frailties(root: Floats, approximate: Approximation, given: Floats, is_noise: bool) -> _Frailties:
    """Find the values from the noise, or the noise from the values, one type after another.

    `root` is the Cholesky factor of their covariance, and `is_noise` says which of the two is `given`.
    """
    white = np.empty_like(given)
    other = np.empty_like(given)
    density = np.zeros(given.shape[1])
    for g in range(len(root)):
        mean = root[g, :g] @ white[:g]
        sd = root[g, g]
        centre, width, bend = approximate(g, mean, sd)
        if is_noise:
            noise = given[g]
            radius = np.sqrt(noise**2 + 4)
            white[g] = centre + width * (noise - bend * radius)
            other[g] = mean + sd * white[g]
        else:
            white[g] = (given[g] - mean) / sd
            bent = (white[g] - centre) / width
            slack = 1 - bend**2
            noise = (bent + bend * np.sqrt(bent**2 + 4 * slack)) / slack
            other[g] = noise
            radius = np.sqrt(noise**2 + 4)
        density += np.log(width * (1 - bend * noise / radius)) - 0.5 * white[g] ** 2
    return _Frailties(other, given, density) if is_noise else _Frailties(given, other, density)


def _approximate_subjects(log_hazard: Floats, happened: Floats, g: int, mean: Floats, sd: float) -> _BentNormal:
    """Approximate the conditional law of each subject's frailty for the type g.

    The mode is given by Lambert's W, here within 2% by Winitzki's formula. The bend follows the skewness, with
    constants that match the Gumbel law which a very large sd leads to.
    """
    soft = np.log1p(sd**2 * np.exp(log_hazard[g] + mean + sd**2 * happened[g]))
    lambert = soft * (1 - np.log1p(soft) / (2 + soft))
    width = 1 / np.sqrt(1 + lambert)
    bend = 0.85 * np.tanh(1.2 * sd * lambert * width * width * width)
    width *= 1 + 0.5 * bend**2
    return _BentNormal(sd * happened[g] - lambert / sd + 1.58 * width * bend, width, bend)


class _AreaEvidence:
    """A normal stand-in for the likelihood of the area effects, in a basis that makes its precision diagonal."""

    def __init__(self, model: CompetingModel, basis: Floats, modes: Floats, happened: Floats) -> None:
        total = partial(np.bincount, model.places, minlength=len(basis))
        _, rotation = np.linalg.eigh((basis.T * total(happened.sum(axis=0))) @ basis)
        basis = basis @ rotation
        self.basis = basis
        self.modes = modes
        columns = model.scaled.columns
        rows = []
        for mode, events in zip(modes, happened, strict=True):
            hazard = np.exp(columns @ mode)
            effects = np.zeros(basis.shape[1])
            observed = total(events)
            plain = total(hazard)
            for _ in range(8):  # damped Newton steps, under a prior of unit variance
                expected = plain * np.exp(basis @ effects)
                slope = (observed - expected) @ basis - effects
                step = np.linalg.solve((basis.T * expected) @ basis + np.eye(len(effects)), slope)
                effects += step / max(1, np.abs(basis @ step).max())
            hazard *= np.exp(basis @ effects)[model.places]
            precision = total(hazard) @ basis**2
            shift = (observed - total(hazard)) @ basis + precision * effects  # the precision times the mean
            confounding = np.array([total(hazard * column) for column in columns.T]) @ basis
            rows.append((precision, shift, confounding))
        self._rows = rows

    def approximate(self, hazards: Floats, g: int, mean: Floats, sd: float) -> _BentNormal:
        """Approximate the conditional law of the area effects for the type g, given the hazards' parameters."""
        precision, shift, confounding = self._rows[g]
        stretch = hazards[g, -1] / self.modes[g, -1]  # subject frailties inflate every effect as they do the shape
        shift = (shift - (hazards[g] / stretch - self.modes[g]) @ confounding) / stretch
        variance = 1 / (1 + sd**2 * precision / stretch**2)
        return _BentNormal(sd * (shift - precision / stretch**2 * mean) * variance, np.sqrt(variance))


class _State(NamedTuple):
    theta: Floats
    hazards: Floats  # standardised coefficients, then the shape
    roots: dict[str, Floats]
    frailties: dict[str, _Frailties]
    log_hazard: Floats  # without the subjects' frailties
    by_subject: Floats  # the log-likelihood, less the terms in the shape alone
    log_density: float


class CompetingSampler:
    """One chain of a competing-risks model.

    θ holds, for each type, the coefficients over the shape and a log shape. Then for each covariance it holds the log
    standard deviations, and asinh of the Cholesky factor's lower entries, each divided by its row's diagonal.
    """

    def __init__(self, model: CompetingModel, rng: np.random.Generator) -> None:
        self.model = model
        self.names = [*model.parameters, *model.effects, LOGLIK]
        types = len(model.types)
        priors = model.priors
        self._happened = (model.records.event == np.arange(1, types + 1)[:, None]).astype(float)
        self._events = self._happened.sum(axis=1)
        self._columns = np.ascontiguousarray(model.scaled.columns.T)
        self._constant = -float(np.log(model.records.time[model.records.event > 0]).sum())
        self._offsets = np.zeros((types, len(self._columns)))  # with Gumbel's mean added, the ridge is straighter
        self._offsets[:, 0] = np.euler_gamma * self._happened.mean(axis=1)
        self._below = np.tril_indices(types, -1)
        fits = [
            weibull_mode(model.scaled.columns, row > 0, priors.coefficient_sd**-2, priors.shape)
            for row in self._happened
        ]
        modes = np.array([fit.theta for fit, _ in fits])
        noise = {}
        if model.areas is not None:
            self._areas = _AreaEvidence(model, model.areas.basis, modes, self._happened)
            noise[AREA] = rng.standard_normal((types, self._areas.basis.shape[1]))
        if model.subject_frailty:
            noise[SUBJECT] = rng.standard_normal(self._happened.shape)

        # The first guess at the posterior covariance of θ is from the fits with no frailty, by the delta method.
        guesses = []
        for mode, (_, covariance) in zip(modes + self._offsets, fits, strict=True):
            jacobian = np.eye(len(mode)) / mode[-1]
            jacobian[:-1, -1] = -mode[:-1] / mode[-1] ** 2
            guesses.append(jacobian @ covariance @ jacobian.T)
        guesses.append(0.3**2 * np.eye(len(model.covariances) * types * (types + 1) // 2))
        self._guess = linalg.block_diag(*guesses)

        # Chains start twice as far apart as that. A start that overflows is drawn in towards the centre.
        centre = self._pack(modes, dict.fromkeys(model.covariances, 0.3 * np.eye(types)))
        start = centre + 2 * np.linalg.cholesky(self._guess) @ rng.standard_normal(len(centre))
        with np.errstate(all="ignore"):
            self._state = self._evaluate(start, noise)
            while not np.isfinite(self._state.log_density) and not np.allclose(start, centre):
                start = (start + centre) / 2
                self._state = self._evaluate(start, noise)

        self._walk = BlockWalk(self._guess)
        self._window = _FIRST_WINDOW
        # By the place in θ of each log standard deviation of the subjects' frailty.
        self._rescalings = {modes.size + g: ScalarWalk(0.3) for g in range(types)} if model.subject_frailty else {}
        self._visited: list[tuple[Floats, Floats]] = []
        self._mean_area_noise: Floats = np.zeros(1)

    def _inflation(self, roots: dict[str, Floats]) -> Floats:
        """Roughly how far subject frailties raise the log shapes. A Gumbel variable has the variance 1/0.6."""
        if not self.model.subject_frailty:
            return np.zeros(len(self._events))
        variances = (roots[self.model.covariance_of(SUBJECT)] ** 2).sum(axis=1)
        return 0.5 * np.log1p(0.6 * variances * self._events / self._happened.shape[1])

    def _pack(self, hazards: Floats, roots: dict[str, Floats]) -> Floats:
        """θ from the hazards' parameters and the covariances' Cholesky factors."""
        free = (hazards + self._offsets) / hazards[:, -1:]
        free[:, -1] = np.log(hazards[:, -1]) - self._inflation(roots)
        parts = [free.ravel()]
        for root in roots.values():
            slants = (root / root.diagonal()[:, None])[self._below]
            parts += [np.log(np.linalg.norm(root, axis=1)), np.arcsinh(slants)]
        return np.concatenate(parts)

    def _unpack(self, theta: Floats) -> tuple[Floats, dict[str, Floats], float]:
        """The hazards' parameters, the covariances' Cholesky factors, and the log prior density of θ."""
        priors = self.model.priors
        types = len(self._events)
        width = len(self._columns)
        roots = {}
        log_prior = 0.0
        rest = theta[types * width :].reshape(-1, types * (types + 1) // 2)
        for name, values in zip(self.model.covariances, rest, strict=True):
            unit = np.eye(types)
            unit[self._below] = np.sinh(values[types:])
            diagonal = np.exp(values[:types]) / np.sqrt((unit**2).sum(axis=1))
            roots[name] = unit * diagonal[:, None]
            inverse = linalg.lapack.dtrtri(unit, lower=True)[0] / diagonal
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
        approximate = partial(_approximate_subjects, log_hazard, self._happened)
        return _frailties(roots[self.model.covariance_of(SUBJECT)], approximate, given, is_noise)

    def _evaluate(self, theta: Floats, given: Mapping[str, Floats], is_noise: bool = True) -> _State:
        """The whole state, from θ and either the noise or the values of each frailty."""
        hazards, roots, density = self._unpack(theta)
        log_hazard = hazards @ self._columns
        frailties = {}
        if AREA in given:
            root = roots[self.model.covariance_of(AREA)]
            approximate = partial(self._areas.approximate, hazards)
            frailties[AREA] = _frailties(root, approximate, given[AREA], is_noise)
            log_hazard += (frailties[AREA].values @ self._areas.basis.T).take(self.model.places, axis=1)
        total = log_hazard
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

        state = self._state
        old = self._state.frailties[SUBJECT]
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
        """Elliptical slice sampling, on what the target has beyond a standard normal about the mean noise."""
        noise = self._noise
        tried: list[_State] = []

        def excess(departure: Floats) -> float:
            tried.append(self._evaluate(self._state.theta, noise | {AREA: self._mean_area_noise + departure}))
            return tried[-1].log_density + 0.5 * float((departure**2).sum())

        old = noise[AREA] - self._mean_area_noise
        current = self._state.log_density + 0.5 * float((old**2).sum())
        new, _ = elliptical_slice(old, rng.standard_normal(old.shape), excess, rng, current)
        if new is not old:
            self._state = tried[-1]

    def _draw_covariances(self, rng: np.random.Generator) -> None:
        """Draw the covariances from their inverse Wishart conditionals, with the frailties held fixed."""
        priors = self.model.priors
        types = len(self._events)
        roots = {}
        values = {name: each.values for name, each in self._state.frailties.items()}
        for name, members in self.model.covariances.items():
            stacked = np.hstack([values[member] for member in members])
            degrees = types + priors.extra_degrees + stacked.shape[1]
            scale = priors.scale * np.eye(types)
            roots[name] = np.linalg.cholesky(inverse_wishart(degrees, scale + stacked @ stacked.T, rng))
        self._state = self._evaluate(self._pack(self._state.hazards, roots), values, is_noise=False)

    def _move_parameters(self, rng: np.random.Generator, adapting: bool) -> None:
        """Random-walk steps in all of θ, about one for each dimension, with the noise held fixed."""
        noise = self._noise
        tried: list[_State] = []

        def log_density(theta: Floats) -> float:
            tried.append(self._evaluate(theta, noise))
            return tried[-1].log_density

        for _ in range(min(len(self._guess), _MOST_WALKS)):
            theta = self._walk.step(self._state.theta, log_density, rng, adapting, self._state.log_density)[0]
            if theta is not self._state.theta:
                self._state = tried[-1]

    def _rescale(self, place: int, rng: np.random.Generator, adapting: bool) -> None:
        """A step in one log sd, which the other parameters follow along their regression on it."""
        direction = self._guess[place] / self._guess[place, place]
        tried: list[_State] = []

        def log_density(distance: float) -> float:
            tried.append(self._evaluate(self._state.theta + distance * direction, self._noise))
            return tried[-1].log_density

        distance, _ = self._rescalings[place].step(0.0, log_density, rng, adapting, self._state.log_density)
        if distance != 0:
            self._state = tried[-1]

    def _learn(self) -> None:
        """Reshape the proposals after windows that grow by half. The first guess counts as a few draws."""
        self._visited.append((self._state.theta, self._noise.get(AREA, np.zeros(1))))
        if len(self._visited) < self._window:
            return
        thetas, noises = map(np.array, zip(*self._visited, strict=True))
        weight = self._window / (self._window + 3 * len(self._guess))
        self._guess = weight * np.cov(thetas, rowvar=False) + (1 - weight) * self._guess
        self._walk = BlockWalk(self._guess)
        self._visited = []
        self._window = self._window * 3 // 2
        if self.model.areas is not None:  # the mean is shrunk as far as the window's two halves disagree
            early, late = (half.mean(axis=0) for half in np.array_split(noises, 2))
            agreement = 4 * (early * late).sum() / ((early + late) ** 2).sum()
            self._mean_area_noise = (early + late) / 2 * max(0, agreement)

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        with np.errstate(all="ignore"):  # a proposal that overflows is refused
            if self.model.subject_frailty:
                for _ in range(_RESCALINGS):
                    self._move_subjects(rng)
                    for place in self._rescalings:
                        self._rescale(place, rng, adapting)
            if self.model.areas is not None:
                for _ in range(_SLICES):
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
