"""The forms in which a model takes its data."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from idpcore.core.errors import InputError
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.outcomes import Outcomes

OutcomesLike = Outcomes | tuple[ArrayLike, ArrayLike]

if TYPE_CHECKING:
    from scipy.stats import CensoredData

# The pair is (time, event), and the array a structured one, as in scikit-survival.
Sample: TypeAlias = "Lifetimes | Sequence[ArrayLike] | CensoredData | NDArray[np.void]"
Labels: TypeAlias = Sequence[Hashable]
Label = TypeVar("Label", bound=Hashable)


def _from_censored_data(data: Any, side: str) -> Lifetimes:
    # scipy offers no public way to read these arrays back.
    censored = getattr(data, f"_{side}")
    if len(data._uncensored) + len(censored) != len(data):
        raise InputError(
            f"This CensoredData has other than {side}-censored values, which this model cannot "
            'use. NPICurve(data, censoring="left") takes left-censored data.'
        )
    time = np.concatenate([data._uncensored, censored])
    return Lifetimes(time, np.arange(len(time)) < len(data._uncensored))


def _from_structured(data: Any) -> Lifetimes:
    names = data.dtype.names
    flags = [name for name in names if data.dtype[name].kind == "b"]
    if len(names) != 2 or len(flags) != 1:
        raise InputError(
            "A structured array needs one boolean field (the event) and one of times, as in "
            f"scikit-survival; got the fields {names}."
        )
    return Lifetimes(data[names[names[0] == flags[0]]], data[flags[0]])


def _is_pair(data: Any) -> bool:
    return isinstance(data, tuple | list) and len(data) == 2 and hasattr(data[0], "__len__")


def as_lifetimes(data: Any, model: str, *, entry: bool = False, side: str = "right") -> Lifetimes:
    if isinstance(data, Lifetimes):
        if data._entries is not None and not entry:
            raise InputError(
                f"{model} does not support delayed entry; KaplanMeier, LogRankTest, IDPCurve, "
                "IDPTest and IDPDifference do."
            )
        return data
    if isinstance(data, Outcomes):
        raise InputError(
            f"{model} takes one kind of event, and an Outcomes has competing causes. For the risk "
            'of one cause, use IDPIncidence, IDPDifference with of="incidence", AalenJohansen or '
            "GrayTest. For the time to the first event of any cause, pass data.lifetimes()."
        )
    if _is_pair(data):
        return Lifetimes(*data)
    if type(data).__name__ == "CensoredData":
        return _from_censored_data(data, side)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_structured(data)
    raise InputError(
        f"{model} takes a Lifetimes, a (time, event) pair, a scipy CensoredData or a "
        f"scikit-survival array; got {type(data).__name__}. Try Lifetimes(time, event)."
    )


def as_outcomes(data: Any, model: str, *, entry: bool = False) -> Outcomes:
    if _is_pair(data):
        return Outcomes(*data)
    if not isinstance(data, Outcomes):
        raise InputError(
            f"{model} takes an Outcomes or a (time, status) pair; got {type(data).__name__}. Try "
            "Outcomes(time, status), or read the data with censored_value=, so that each competing "
            "cause keeps its own code."
        )
    if data.all_causes._entries is not None and not entry:
        raise InputError(
            f"{model} does not hold under delayed entry. IDPIncidence, IDPDifference and "
            "AalenJohansen do; or start at a landmark by which everyone has entered, with "
            "data.after(landmark)."
        )
    return data


def pair_labels(x_label: str | None, y_label: str | None, labels: Any) -> tuple[str, str]:
    if labels is None:
        return x_label or "x", y_label or "y"
    if isinstance(labels, str) or not hasattr(labels, "__len__") or len(labels) != 2:
        raise InputError(f"labels must be two names, such as ('A', 'B'); got {labels!r}.")
    first, second = labels
    return str(first), str(second)


def shown_names(labels: Sequence[str], samples: Sequence[Lifetimes | Outcomes]) -> tuple[str, ...]:
    """The labels as people are shown them. One that the user has changed stays as it is."""
    return tuple(
        sample._name or label if label == sample.label else label
        for label, sample in zip(labels, samples, strict=True)
    )


def shared_notes(*samples: Lifetimes) -> list[str]:
    """How the samples were read. Groups cut from one source say it once."""
    notes = [sample._sentences() for sample in samples]
    if all(own == notes[0] for own in notes) and all(sample.label for sample in samples):
        return notes[0]
    return [
        f"{sample._name or f'Group {index + 1}'}: {note}"
        for index, sample in enumerate(samples)
        for note in notes[index]
    ]


def require_whole_counts(counts: Any, model: str) -> None:
    if (counts != np.floor(counts)).any():
        raise InputError(
            f"{model} counts subjects, so it needs whole weights; got "
            f"{counts[counts != np.floor(counts)][0]:g}. IDPCurve and IDPTest take any weights."
        )
