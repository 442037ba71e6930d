"""The Aalen-Johansen estimate of one cause; see "Competing risks" in docs/methods.md.

The arrays hold, at each distinct time, the events of the cause, those of all causes, and the
number at risk (above 0). Each result has one more entry: entry k covers the first k times.
"""
import numpy as np


def estimate(const double[:] own, const double[::1] events, const double[::1] at_risk):
    """F = sum of S(just before) * own / at_risk, with S the survival from all causes."""
    result = np.empty(own.shape[0] + 1)
    cdef double[::1] out = result
    cdef double incidence = 0, survival = 1, share
    cdef bint has_rival = False
    cdef Py_ssize_t i
    with nogil:
        out[0] = 0
        for i in range(own.shape[0]):
            has_rival |= (survival > 0) & (events[i] > own[i])
            share = 1 / at_risk[i]
            incidence += survival * (own[i] * share)
            survival *= (at_risk[i] - events[i]) * share
            # Where everyone has left by this cause, rounding must not leave the sum below 1.
            out[i + 1] = 1 if survival == 0 and not has_rival else min(incidence, 1)
    return result


cdef inline double aalen_noise(double count, double at_risk) noexcept nogil:
    """The variance of the hazard count / at_risk, with the correction for ties."""
    cdef double ties = (at_risk - count) / (at_risk - 1) if count > 1 else 1
    return ties * (count / at_risk) / at_risk


def variance(
    const double[:] own, const double[::1] events, const double[::1] at_risk, bint aalen
):
    """The delta method, carried forward as the covariance matrix of (F, S).

    A time takes F to F + S * hazard, and S to S * spared. The hazards of one time are
    multinomial shares (Greenwood's form), or uncorrelated (Aalen's).
    """
    result = np.empty(own.shape[0] + 1)
    cdef double[::1] out = result
    cdef double survival = 1, var_incidence = 0, var_survival = 0, covariance = 0
    cdef double share, hazard, spared, var_hazard, var_spared, cov_hazard_spared, squared
    cdef Py_ssize_t i
    with nogil:
        out[0] = 0
        for i in range(own.shape[0]):
            share = 1 / at_risk[i]
            hazard, spared = own[i] * share, (at_risk[i] - events[i]) * share
            if aalen:
                var_hazard = aalen_noise(own[i], at_risk[i])
                var_spared = var_hazard + aalen_noise(events[i] - own[i], at_risk[i])
                cov_hazard_spared = -var_hazard
            else:
                var_hazard = hazard * ((at_risk[i] - own[i]) * share) * share
                var_spared = spared * (events[i] * share) * share
                cov_hazard_spared = -hazard * spared * share
            squared = survival * survival
            var_incidence += (
                hazard * (2 * covariance + hazard * var_survival) + squared * var_hazard
            )
            covariance = spared * (covariance + hazard * var_survival) + squared * cov_hazard_spared
            var_survival = spared * spared * var_survival + squared * var_spared
            survival *= spared
            out[i + 1] = max(var_incidence, 0)
    return result


def split_deaths(const double[:, :] events, Py_ssize_t place):
    """(own, rival): the column at this place, and the sum of the others. Taking it from the total
    instead would leave rounding where no rival dies."""
    own_deaths, rival_deaths = np.empty(events.shape[0]), np.empty(events.shape[0])
    cdef double[::1] own = own_deaths, rival = rival_deaths
    cdef Py_ssize_t row, cause
    cdef double total
    with nogil:
        for row in range(events.shape[0]):
            total = 0
            for cause in range(events.shape[1]):
                total += 0.0 if cause == place else events[row, cause]
            own[row], rival[row] = events[row, place], total
    return own_deaths, rival_deaths
