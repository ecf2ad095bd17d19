"""The load Σmean + sigma·√Σvariance, and the sigma that gives a wanted confidence."""

import math
from statistics import NormalDist
from typing import Literal

from bnp.support import validation as valid
from bnp.support.errors import InputError

RiskModel = Literal["gaussian", "hoeffding", "robust"]


def sigma_for(confidence: float, model: RiskModel) -> float:
    """The safety factor with which a bin overflows with probability at most 1 − confidence."""
    confidence = valid.number("confidence", confidence, valid.Probability)
    if valid.checked("model", model, RiskModel) == "hoeffding":
        return math.sqrt(-0.5 * math.log(1 - confidence))
    if model == "robust":
        return math.sqrt(confidence / (1 - confidence))
    if confidence < 0.5:
        raise InputError(f"confidence: the gaussian model needs at least 0.5 (got {confidence})")
    return NormalDist().inv_cdf(confidence)


def safety_factor(sigma: float | None, confidence: float | None, model: RiskModel | None) -> float:
    if sigma is not None and confidence is None and model is None:
        return valid.number("sigma", sigma)
    if sigma is None and confidence is not None:
        return sigma_for(confidence, model or "gaussian")
    raise InputError("sigma: give either `sigma`, or `confidence` and perhaps a `model`")
