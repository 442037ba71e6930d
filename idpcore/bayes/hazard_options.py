"""The hazard mixture's options: their checks, and the defaults that follow shape and data."""

from typing import Any

import numpy as np

from idpcore.bayes.hazard_clock import EXPONENTIAL_END
from idpcore.bayes.hazard_sample import Sample, time_unit
from idpcore.bayes.hazard_shapes import Shape
from idpcore.core.errors import InputError
from idpcore.core.options import positive
from idpcore.data.lifetimes import Lifetimes


def gamma_prior(name: str, prior: Any) -> tuple[float, float]:
    if np.shape(prior) != (2,):
        raise InputError(f"{name} must be the (shape, rate) of a Gamma prior; got {prior!r}.")
    return positive(f"The shape of {name}", prior[0]), positive(f"The rate of {name}", prior[1])


def sample_for(data: Lifetimes, shape: Shape) -> Sample:
    """A rising hazard cannot spike at ties, so it takes the times as they are."""
    return Sample.as_recorded(data) if shape == "rising" else Sample.untied(data)


def default_height_prior(data: Lifetimes, sample: Sample, shape: Shape) -> tuple[float, float]:
    """Exponential. A hazard that may fall can start far above the crude rate."""
    crude_rate = (len(sample.deaths) + 1) / data.n
    mean = crude_rate if shape == "rising" else sample.early_rate(crude_rate)
    return 1.0, time_unit(data) / mean


def base_rate_of(rate: float | None, shape: Shape, data: Lifetimes) -> float | None:
    if rate is None:
        return 1 / time_unit(data) if shape == "rising" else None
    rate = positive("base_rate", rate)
    if shape != "rising" and rate * data.time[-1] >= EXPONENTIAL_END:
        raise InputError(
            f"base_rate={rate:g} leaves no room for a hazard as late as {data.time[-1]:g}, the "
            "last time observed. Leave it out, and the base will follow the data."
        )
    return rate
