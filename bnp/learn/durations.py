"""Durations from a regression tree, as in section 6 of the robust bin packing paper."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp.support import validation as valid
from bnp.support.arrays import Floats, Ints
from bnp.support.errors import InputError, located, unknown

FOLDS = 5
LEAF_FACTORS = (3.0, 2.0)
"""A leaf holds at least this many times √cases. Cross-validation picks the factor."""
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class Estimates:
    """What `estimate` expects of the new cases."""

    nominal: Floats
    """Per new case, the mean of its leaf."""
    deviations: Floats
    """From there to the leaf's `deviation_quantile`."""
    variances: Floats
    budget: float
    """By how much the new cases overrun in all, at `budget_quantile`."""
    r2: float
    """Cross-validated."""
    leaves: int


class _Tree:
    """Labels are ordered by their mean duration, so that one split can part many of them."""

    def __init__(self, columns: Sequence[Any], durations: Floats, factor: float) -> None:
        from sklearn.tree import DecisionTreeRegressor

        self._mean = float(durations.mean())
        self._codes = [_label_means(column, durations) for column in columns]
        least = math.ceil(factor * math.sqrt(len(durations)))
        self.model = DecisionTreeRegressor(min_samples_leaf=least, random_state=0)
        self.model.fit(self.encoded(columns), durations)

    def encoded(self, columns: Sequence[Any]) -> Floats:
        return np.column_stack(
            [
                column if codes is None else [codes.get(label, self._mean) for label in column]
                for column, codes in zip(columns, self._codes)
            ]
        )


def _label_means(column: Any, durations: Floats) -> dict[str, float] | None:
    if column.dtype.kind == "f":
        return None
    labels, index = np.unique(column, return_inverse=True)
    return dict(zip(labels.tolist(), (np.bincount(index, durations) / np.bincount(index)).tolist()))


def _column(table: Columns, name: str, size: int | None) -> list[Any]:
    if name not in table:
        raise unknown("column", name, map(str, table))
    return valid.listed(name, list(table[name]), Any, size)


def _feature(past: list[Any], new: list[Any]) -> Any:
    values = [*past, *new]
    is_numeric = all(value is None or isinstance(value, int | float) for value in values)
    return np.array(values, np.float64) if is_numeric else np.array(list(map(str, values)))


def _periods(dates: list[Any], horizon_days: int) -> Ints:
    """Periods count from a Monday, so that seven days make a calendar week."""
    for item, date in enumerate(dates):
        if not isinstance(date, datetime.date):
            raise InputError(f"date, item {item}: should be a date (got {date!r:.40})")
    days = np.array([date.toordinal() - 1 for date in dates])
    return np.unique(days // horizon_days, return_inverse=True)[1]


def _held_out_errors(
    columns: Sequence[Any], durations: Floats, factor: float, folds: Ints
) -> Floats:
    errors = np.empty(len(durations))
    for fold in range(FOLDS):
        held = folds == fold
        tree = _Tree([column[~held] for column in columns], durations[~held], factor)
        errors[held] = durations[held] - tree.model.predict(
            tree.encoded([column[held] for column in columns])
        )
    return errors


def estimate(
    history: Columns,
    cases: Columns,
    *,
    features: Sequence[str],
    horizon_days: int = 1,
    deviation_quantile: float = 0.95,
    budget_quantile: float = 0.9,
    seed: int = 0,
    leaf_factor: float | None = None,
) -> Estimates:
    """Estimate the `cases` of one planning horizon. Tables are dicts of columns, or DataFrames.

    `history` has the columns `features`, "date" and "duration". The budget comes from the total
    held-out error of its periods of `horizon_days`, each scaled to the number of new cases. A leaf
    holds at least `leaf_factor`·√cases; without one, cross-validation chooses between 3 and 2.
    """
    try:
        import sklearn  # noqa: F401
    except ImportError:
        raise InputError(
            "estimating needs scikit-learn: install bnp with the extra `learn`"
        ) from None
    features = valid.listed("features", features, str)
    if not features or "duration" in features:
        raise InputError("features: should name columns that are known before a case starts")
    horizon_days = valid.checked("horizon_days", horizon_days, valid.PositiveWhole)
    valid.number("deviation_quantile", deviation_quantile, valid.Probability)
    valid.number("budget_quantile", budget_quantile, valid.Probability)
    factors: Sequence[float] = LEAF_FACTORS
    if leaf_factor is not None:
        factors = [valid.number("leaf_factor", leaf_factor, valid.Positive)]
    with located("history"):
        durations = valid.numbers("duration", _column(history, "duration", None))
        if (size := len(durations)) < 2 * FOLDS:
            raise InputError(f"needs at least {2 * FOLDS} cases, and has {size}")
        periods = _periods(_column(history, "date", size), horizon_days)
        past = [_column(history, name, size) for name in features]
    with located("cases"):
        if not (count := len(_column(cases, features[0], None))):
            raise InputError("is empty")
        joined = [_feature(old, _column(cases, name, count)) for old, name in zip(past, features)]
    known, new = [column[:size] for column in joined], [column[size:] for column in joined]

    folds = np.random.default_rng(seed).permutation(size) % FOLDS
    trials = {factor: _held_out_errors(known, durations, factor, folds) for factor in factors}
    factor, errors = min(trials.items(), key=lambda trial: trial[1] @ trial[1])
    tree = _Tree(known, durations, factor)
    leaf_of = tree.model.apply(tree.encoded(known))
    peers = [durations[leaf_of == leaf] for leaf in tree.model.apply(tree.encoded(new))]
    nominal = np.array([group.mean() for group in peers])
    overruns = np.bincount(periods, errors) * np.sqrt(count / np.bincount(periods))
    return Estimates(
        nominal=nominal,
        deviations=np.maximum(
            [np.quantile(group, deviation_quantile) for group in peers] - nominal, 0
        ),
        variances=np.array([group.var(ddof=1) for group in peers]),
        budget=max(float(np.quantile(overruns, budget_quantile)), 0.0),
        r2=1 - float(np.mean(errors**2) / (durations.var() or 1.0)),
        leaves=int(tree.model.get_n_leaves()),
    )
