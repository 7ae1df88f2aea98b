"""Everything that is learnt from data happens here, so a cross-validation fold repeats all of it."""

from skewfield.regression.additive import fit_additive
from skewfield.regression.estimate import Estimate, maximum_likelihood
from skewfield.regression.likelihood import Problem, Training
from skewfield.regression.model import Model


def train(training: Training, model: Model) -> Estimate:
    if any(term.basis_size for term in training.design.terms):
        return fit_additive(training, model)
    return maximum_likelihood(Problem.of(training, model.structure), model.law)
