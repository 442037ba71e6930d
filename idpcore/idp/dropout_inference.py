"""A plain test's hypothesis, judged at given ratios."""

from functools import cache

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds
from idpcore.idp.dropout_courses import Courses, Ratios
from idpcore.posterior.course_law import CourseLaw, Effort
from idpcore.posterior.decision import Sign
from idpcore.posterior.inference import Inference
from idpcore.posterior.quantity import in_order


class InferenceAtRatios(Inference):
    """The plain inference, with the laws of courses in place of those of its walks."""

    def __init__(self, plain: Inference, courses: Courses, ratios: Ratios, effort: Effort) -> None:
        super().__init__(plain.quantity, plain.hypothesis)

        @cache
        def law(sign: Sign) -> CourseLaw:
            moments = plain.quantity.least(sign).moments
            square = moments.variance**2
            kurtosis = moments.fourth / square - 3 if square else float("inf")
            return CourseLaw(courses.terms(sign, ratios), kurtosis, effort)

        self.law = self._course_law = law

    @property
    def mean(self) -> Bounds:
        lower, mirrored = self._course_law(1).cumulants, self._course_law(-1).cumulants
        return in_order(lower.mean, 0.0 - mirrored.mean)

    @lazy
    def fragile(self) -> bool:
        """No other prior is tried, and the wording says so."""
        return False


def inference_at(plain: Inference, courses: Courses, ratios: Ratios, effort: Effort) -> Inference:
    """The plain one itself if no dropout has a ratio other than 1."""
    pairs = zip(courses.dropouts, ratios, strict=True)
    if any(dropouts and ratio != 1 for dropouts, ratio in pairs):
        return InferenceAtRatios(plain, courses, ratios, effort)
    return plain
