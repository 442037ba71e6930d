"""The lower or the upper incidence of one cause at all times, with its credible limit.

See "IDP incidence" in docs/methods.md. Times go by their states, as in `running_moments`.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from idpcore._kernels import incidence_moments
from idpcore.core.immutable import lazy
from idpcore.core.types import Flags, Floats, Indices
from idpcore.idp.cause_walks import CauseSets, incidence_after
from idpcore.idp.composed_curve import FEW_TIMES, THINNING
from idpcore.idp.merged_rows import MergedRows
from idpcore.posterior.along_time import cornish_fisher, quantiles_along, standard_shape
from idpcore.posterior.decision import Sign
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import WalkSum
from idpcore.posterior.refine import with_lowest_quantile
from idpcore.posterior.walk import NO_ATOMS, Prior

LOWER: Sign = 1
UPPER: Sign = -1  # minus the incidence is then the least, as the engine has it
# As for a Gamma law of shape 400. What Cornish and Fisher leave out is then some 0.0003 in
# probability even if all the kurtosis comes from the default prior's own weight.
SLIGHT_SKEWNESS, SLIGHT_KURTOSIS = 0.1, 0.02
LASTING_DEATHS = 100  # a shape that stays slight over so many is no chance cancellation
MANY_ROWS = 10_000  # beyond which a knot's pass over the rows costs more than its law
LEVELS_AT_ONCE = 8192  # so that the arrays in between stay in the cache
FIRST_LOOK = 4096  # times, which mostly show that there are too many without a pass over all
FIRST_KNOTS = 256  # with late entry; a table of up to half as many rows has one in every state
LEAST_GAIN = 1e-8  # in a mean; a prior that gains less does not prompt a search for more


class IncidenceBound:
    """One side of one cause. `sign` times the incidence is made least.

    `known_alive` counts those at risk in each state, its deaths aside.
    """

    def __init__(self, cause: CauseSets, known_alive: Floats, s: float, sign: Sign) -> None:
        self._cause, self._known_alive, self._s, self._sign = cause, known_alive, s, sign
        self._needs_search = cause.sets.late_entry and (sign == UPPER or cause.has_rivals)
        self._last_limits: list[tuple[float, Floats]] = []

    @lazy
    def _changes(self) -> Indices:
        """The states at which the law may differ from that before. A *level* is a place in this
        list. Without late entry, a rival's death leaves the mass of every other subject alone."""
        alive = self._known_alive
        changed = np.zeros(len(alive), dtype=bool)
        changed[0], changed[1::2] = True, self._cause.own > 0
        if self._sign == UPPER:
            changed[2::2] = alive[2::2] != alive[1::2]
            changed[1::2] |= self._needs_search & (self._cause.rival > 0)
        return np.flatnonzero(changed)

    def _levels(self, states: Indices) -> Indices:
        return incidence_moments.last_changes(self._changes, states.ravel()).reshape(states.shape)

    @lazy
    def _merged(self) -> MergedRows:
        return MergedRows(self._cause, self._s)

    def _walks(self, level: int, *, may_merge: bool = False) -> WalkSum:
        """sign * (incidence - 1)."""
        state = int(self._changes[level])
        rows, beyond = (state + 1) // 2, self._known_alive[state]
        if may_merge and rows > MANY_ROWS and not self._cause.sets.late_entry:
            return self._merged.incidence_after(rows, beyond).least(self._sign)
        return incidence_after(self._cause, self._s, rows, beyond).least(self._sign)

    def _law(self, walks: WalkSum, tail: float) -> Computed:
        """That with the lowest quantile, among the priors tried. With late entry, the prior of the
        mean may spread its mass, and all of it at one thin place has the heavier tail."""
        if not (self._needs_search and self._s):
            return Computed(walks)
        walk = walks.terms[0].walk
        places = sorted({0, *walk.prior.place.tolist(), len(walk.own.deaths)})
        atoms = (Prior(np.array([place], np.intp), np.array([self._s])) for place in places)
        at_start, *tried = (walks.with_walk(0, walk.with_prior(atom)) for atom in atoms)
        tried += [with_lowest_quantile(first, tail) for first in (walks, at_start)]
        return min(map(Computed, tried), key=lambda law: law.quantile(tail))

    def _cumulants_under(self, early: Prior) -> Floats:
        """Of the incidence, by level. The prior's other mass lives up to the time in question."""
        return incidence_moments.cumulants(
            self._cause.own,
            self._cause.rival,
            self._known_alive,
            atom_states=early.place // 2 * 2,  # a tie with a row's deaths is as good as before it
            atom_masses=early.mass,
            lasting_mass=max(self._s - early.mass.sum(), 0.0),
            by_cause=self._sign == UPPER,
            by_rival=self._sign == LOWER and self._needs_search,
            states=self._changes,
        )

    def _searched(self, best: Floats) -> Floats:
        """With late entry the extreme prior changes with the time. Each that is found at a knot
        is tried at all times, and knots are added wherever one still gains."""

        def gains(level: int) -> bool:
            walks = self._walks(level)
            prior = walks.terms[0].walk.prior
            gain = self._sign * (best[0, level] - 1) - walks.moments.mean
            if gain > LEAST_GAIN:
                early = prior.place < (self._changes[level] + 1) // 2 * 2
                found = self._cumulants_under(Prior(prior.place[early], prior.mass[early]))
                np.copyto(best, found, where=self._sign * found[0] < self._sign * best[0])
            return bool(gain > LEAST_GAIN)

        alive, last = self._known_alive[self._changes], len(self._changes) - 1
        knots = np.unique(np.linspace(0, last, FIRST_KNOTS + 1).round().astype(int)).tolist()
        for knot in knots:
            gains(knot)
        spans = list(pairwise(knots))
        while spans:
            start, end = spans.pop()
            if end - start > 1:
                middle, thinnest = (start + end) // 2, start + 1 + alive[start + 1 : end].argmin()
                if sum(map(gains, {middle, int(thinnest)})):
                    spans += [(start, middle), (middle, end)]
        return best

    @lazy
    def _cumulants(self) -> Floats:
        plain = self._cumulants_under(NO_ATOMS)
        return self._searched(plain) if self._needs_search else plain

    def mean(self, states: Indices) -> Floats:
        levels = self._levels(states)
        few = self._each(levels, lambda walks: walks.moments.mean) if self._needs_search else None
        return self._cumulants[0][levels] if few is None else few

    def _as_incidence(self, values: Floats) -> Floats:
        return np.clip(1 + self._sign * values, 0, 1)

    def _each(self, levels: Indices, figure: Callable[[WalkSum], float]) -> Floats | None:
        """A figure from each level's own walk; None if they are too many for that."""
        if len(np.unique(levels.flat[:FIRST_LOOK])) > FEW_TIMES:
            return None
        asked = np.zeros(len(self._changes), dtype=bool)
        asked[levels] = True
        if np.count_nonzero(asked) > FEW_TIMES:
            return None
        distinct = np.flatnonzero(asked)
        values = np.array([figure(self._walks(level)) for level in distinct.tolist()])
        return self._as_incidence(values)[np.searchsorted(distinct, levels)]

    def _from_cumulants(self, tail: float) -> tuple[Floats, Flags]:
        """The Cornish-Fisher limits, and where the shape is slight enough to trust them."""
        size = len(self._changes)
        limits, slight = np.empty(size), np.empty(size, dtype=bool)
        for start in range(0, size, LEVELS_AT_ONCE):
            part = slice(start, start + LEVELS_AT_ONCE)
            mean, variance = self._cumulants[:2, part]
            skewness, kurtosis = standard_shape(self._cumulants[:, part])
            scores = self._sign * cornish_fisher(self._sign * skewness, kurtosis, tail)
            limits[part] = mean + np.sqrt(variance) * scores
            slight[part] = (abs(skewness) <= SLIGHT_SKEWNESS) & (abs(kurtosis) <= SLIGHT_KURTOSIS)
        return limits, slight

    def _near_normal(self, slight: Flags) -> slice:
        """The longest run of levels at which four cumulants give the limit, with no knots."""
        if self._cause.sets.late_entry:  # one thin risk set may shape the law for ever after
            return slice(0, 0)
        edges = np.flatnonzero(np.diff(slight, prepend=False, append=False)).reshape(-1, 2)
        if not len(edges):
            return slice(0, 0)
        start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
        first_row, last_row = (self._changes[[start, end - 1]] + 1) // 2
        lasts = np.count_nonzero(self._cause.own[first_row:last_row]) >= LASTING_DEATHS
        return slice(start, end) if lasts else slice(0, 0)

    def _from_knots(self, levels: slice, tail: float) -> Floats:
        def law_at(index: int) -> Computed:
            return self._law(self._walks(levels.start + index, may_merge=True), tail)

        thinning = None
        if self._needs_search:  # a thin risk set, now or before, may move a limit but no moment
            alive = self._known_alive + self._s + 1e-300
            logs = np.log(alive) + np.log(np.minimum.accumulate(alive))
            thinning = THINNING * logs[self._changes[levels]]
        cumulants = self._cumulants[:, levels] * np.array([[self._sign], [1], [self._sign], [1]])
        cumulants[0] -= self._sign  # now those of the walks
        return self._as_incidence(quantiles_along(cumulants, tail, law_at, thinning))

    def _all_limits(self, tail: float) -> Floats:
        for known_tail, limits in self._last_limits[:]:
            if known_tail == tail:
                return limits
        limits, slight = self._from_cumulants(tail)
        normal = self._near_normal(slight)
        for levels in (slice(0, normal.start), slice(normal.stop, len(limits))):
            if levels.start < levels.stop:
                limits[levels] = self._from_knots(levels, tail)
        np.maximum.accumulate(np.clip(limits, 0, 1, out=limits), out=limits)
        self._last_limits[:] = [(tail, limits)]
        return limits

    def limit(self, tail: float, states: Indices) -> Floats:
        levels = self._levels(states)
        few = self._each(levels, lambda walks: self._law(walks, tail).quantile(tail))
        return self._all_limits(tail)[levels] if few is None else few
