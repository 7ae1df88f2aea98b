"""Everything that is learnt from data happens here, so a cross-validation fold repeats all of it."""

from skewfield.arrays import Mask
from skewfield.regression.additive import fit_additive
from skewfield.regression.backward import eliminate
from skewfield.regression.estimate import Estimate, maximum_likelihood
from skewfield.regression.lasso import adaptive_lasso, refit_as_chosen
from skewfield.regression.likelihood import Problem, Training
from skewfield.regression.model import Lasso, Model


def train(training: Training, model: Model, whole_path: bool = True) -> Estimate:
    """Without `whole_path`, selection stops once nothing further along its path could be chosen."""
    if any(term.basis_size for term in training.design.terms):
        return fit_additive(training, model)
    problem = Problem.of(training, model.structure)
    if isinstance(model.select, Lasso):
        return adaptive_lasso(problem, training.design, model.law, model.select, whole_path)
    if model.select:
        return eliminate(problem, training.design, model.law, whole_path)
    return maximum_likelihood(problem, model.law)


def train_as_chosen(training: Training, model: Model, chosen: Estimate, columns: Mask) -> Estimate:
    """Keep an earlier selection and estimate only its parameters, as the thesis does in its cross-validation.

    `columns` are those of the earlier design that this one has.
    """
    problem = Problem.of(training, model.structure)
    if isinstance(model.select, Lasso) and not model.select.refit:
        return refit_as_chosen(problem, model.law, model.select, chosen, columns)
    return maximum_likelihood(problem, model.law, chosen.active[columns])
