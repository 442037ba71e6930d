"""Which law each `method` stands for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

from idpcore.core.types import Floats
from idpcore.numerics.blocks import FIXED_KEY, Key
from idpcore.posterior.decision import Sign
from idpcore.posterior.draws import exact_draws, paired_draws, walk_draws
from idpcore.posterior.laws import Checked, Computed, Gaussian, Law, Sampled
from idpcore.posterior.quantity import Quantity

MethodName = Literal["auto", "moments", "gaussian", "monte-carlo", "conservative"]
METHODS: tuple[MethodName, ...] = get_args(MethodName)
DEFAULT_DRAWS = 100_000


@dataclass(frozen=True)
class Method:
    name: MethodName
    draws: int | None
    key: Key
    workers: int | None

    def laws(self, quantity: Quantity) -> Callable[[Sign], Law]:
        """For each sign, the law of sign * quantity at its lower prior; made when first needed."""
        count = self.draws or DEFAULT_DRAWS

        @cache
        def both() -> Floats:
            if self.name == "conservative":
                return paired_draws(quantity, count, self.key, self.workers, outer=True)
            return exact_draws(quantity, count, self.key, self.workers)

        def own_draws(sign: Sign) -> Floats:
            return both()[0 if sign > 0 else 1]

        @cache
        def quick_draws(sign: Sign) -> Floats:
            walks = quantity.least(sign)
            return walk_draws(walks, count, self.key, self.workers, shortened=True)

        @cache
        def law(sign: Sign) -> Law:
            walks = quantity.least(sign)
            if self.name == "conservative":  # no walk has the outer bounds, so none can check them
                return Sampled(lambda: own_draws(sign), self.name)
            if self.name == "monte-carlo":
                return Checked(Sampled(lambda: own_draws(sign), self.name), walks)
            if self.name == "gaussian":
                return Checked(Gaussian(walks), walks)
            if self.name == "moments":
                return Computed(walks, use_grid=False)
            if self.draws is None or walks.kernel.moments_suffice():
                return Computed(walks)
            return Checked(Sampled(lambda: quick_draws(sign), "monte-carlo"), walks)

        return law


AUTOMATIC = Method("auto", None, FIXED_KEY, None)
