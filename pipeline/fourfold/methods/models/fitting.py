"""A generalised linear model with a term for the arm, or the reason why it has no fit."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fourfold.methods.models.sample import NoFitError, Sample, Term
from fourfold.numerics.arrays import Floats, Ints
from fourfold.phrases import and_list
from fourfold.results import Status

_MOST_COEFFICIENTS = 200
# A column is redundant if this little of its length is not explained by those before it.
_COLLINEAR = 1e-7
# Under separation the iterations drive some fitted value far below this.
_VANISHING = 1e-6
_FEW_SUBJECTS, _FEW_EVENTS = 50, 5
_SMALL = (
    f"An arm has fewer than {_FEW_SUBJECTS} subjects or {_FEW_EVENTS} events, so this large-sample"
    " interval may be too narrow."
)
_ARM = -1


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """A column for each arm, and then those of the covariates."""

    sample: Sample
    x: Floats
    # The term of each column, or `_ARM`.
    owner: Ints
    note: str

    @classmethod
    def of(cls, sample: Sample) -> "ModelMatrix":
        sizes = [np.unique(t.values).size for t in sample.terms]
        varying = [i for i, size in enumerate(sizes) if size > 1]
        widths = [sizes[i] - 1 if sample.terms[i].is_factor else 1 for i in varying]
        arms = len(sample.arm_names)
        if (width := arms + sum(widths)) > _MOST_COEFFICIENTS:
            note = f"The model has {width:,} coefficients, and the limit is {_MOST_COEFFICIENTS}."
            raise NoFitError(note, Status.TOO_LARGE)
        if sample.weight.sum() <= width:
            raise NoFitError("The model has no more subjects than coefficients.")
        x = np.hstack([np.eye(arms)[sample.arm], *(_columns(sample.terms[i]) for i in varying)])
        owner = np.repeat([_ARM, *varying], [arms, *widths])
        unexplained = np.zeros(width)
        unexplained[: len(x)] = np.abs(np.diag(np.linalg.qr(x, mode="r")))
        if (redundant := unexplained < _COLLINEAR * np.linalg.norm(x, axis=0)).any():
            name = sample.terms[owner[redundant.argmax()]].name
            raise NoFitError(
                f"The terms are collinear: {name} is determined, wholly or in part, by the arm and"
                " the terms before it. Remove one."
            )
        constant = [term.name for term, size in zip(sample.terms, sizes, strict=True) if size == 1]
        note = f"The model leaves out what does not vary here: {and_list(constant)}."
        subjects, events = (np.bincount(sample.arm, sample.weight * w) for w in (1, sample.events))
        is_small = subjects.min() < _FEW_SUBJECTS or events.min() < _FEW_EVENTS
        return cls(sample, x, owner, f"{note * bool(constant)} {_SMALL * bool(is_small)}".strip())

    def inverse_information(self, variance: Floats) -> Floats:
        """The coefficients' covariance, given each subject's working weight."""
        information = self.x.T @ (self.x * (self.sample.weight * variance)[:, np.newaxis])
        return np.asarray(np.linalg.inv(information), dtype=np.float64)


def _columns(term: Term) -> Floats:
    if term.is_factor:
        return np.asarray(term.values[:, np.newaxis] == np.unique(term.values)[1:], np.float64)
    # Centred and scaled, so that no tolerance depends on the covariate's unit.
    centred = term.values - term.values.mean()
    return np.asarray(centred / np.abs(centred).max())[:, np.newaxis]


def require_events(sample: Sample, *, binary: bool) -> None:
    for arm, name in enumerate(sample.arm_names):
        events = sample.events[sample.arm == arm]
        if not events.size:
            raise NoFitError(f"{name} has no subjects to fit the model to.")
        if not events.any() or (binary and events.all()):
            which = "only" if events.any() else "no"
            raise NoFitError(f"{name} has {which} events, so the model has no finite fit.")


def fit_logistic(matrix: ModelMatrix) -> Floats:
    """The coefficients."""
    from statsmodels.genmod.families import Binomial

    fit = _fit(matrix, Binomial(), None)
    if fit is None or np.minimum(fit.mu, 1 - fit.mu).min() < _VANISHING:
        _refuse_separation(matrix, 2 * matrix.sample.events - 1)
    return _coefficients(fit)


def fit_counts(matrix: ModelMatrix, kappa: float = 0.0, start: Floats | None = None) -> Floats:
    """The coefficients of the log rate, where the variance is mu + kappa mu^2."""
    from statsmodels.genmod.families import NegativeBinomial, Poisson

    family = NegativeBinomial(alpha=kappa) if kappa else Poisson()
    fit = _fit(matrix, family, np.log(matrix.sample.time), start)
    if not kappa and (fit is None or fit.mu.min() < _VANISHING):
        _refuse_separation(matrix, -1.0 * (matrix.sample.events == 0))
    return _coefficients(fit)


def _fit(
    matrix: ModelMatrix, family: Any, offset: Floats | None, start: Floats | None = None
) -> Any:
    """None if the iterations do not settle."""
    from statsmodels.genmod.generalized_linear_model import GLM

    sample = matrix.sample
    # Its warnings are of separation and of failing to converge, which get a status instead.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model = GLM(sample.events, matrix.x, family, offset=offset, freq_weights=sample.weight)
        try:
            fit = model.fit(start, maxiter=200, tol=1e-10, rtol=1e-10, tol_criterion="params")
        except (ValueError, np.linalg.LinAlgError):
            return None
    return fit if fit.converged else None


def _coefficients(fit: Any) -> Floats:
    if fit is None:
        raise NoFitError("The model's fit does not converge.")
    return np.asarray(fit.params)


def _refuse_separation(matrix: ModelMatrix, side: Floats) -> None:
    """`side` is the way in which each subject's fit gets better without end, or 0 if neither."""
    if not _is_separated(matrix.x, side):
        return
    terms = np.unique(matrix.owner[matrix.owner != _ARM]).tolist()
    alone = [t for t in terms if _is_separated(matrix.x[:, np.isin(matrix.owner, (_ARM, t))], side)]
    names = and_list([matrix.sample.terms[term].name for term in alone or terms])
    raise NoFitError(
        f"Separation: some outcomes are predicted perfectly by {names}, so the model has no finite"
        " fit. Pool levels, or remove a covariate."
    )


def _is_separated(x: Floats, side: Floats) -> bool:
    """Whether a direction improves some fit and worsens none (Albert and Anderson 1984)."""
    from scipy.optimize import linprog

    free = np.unique(x[side != 0] * side[side != 0, np.newaxis], axis=0)
    fixed = np.unique(x[side == 0], axis=0)
    if not free.size:
        return False
    best = linprog(
        -free.sum(axis=0), -free, np.zeros(len(free)), fixed, np.zeros(len(fixed)), bounds=(-1, 1)
    )
    return bool(best.success and (free @ best.x).max() > 1e-5)
