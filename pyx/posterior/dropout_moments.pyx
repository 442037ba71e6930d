"""Exact moments of a course; see "Dropouts" in docs/methods.md.

Each of two groups has a share I alive and followed, and a share O alive but dropped out; S = I + O.
A row of `steps` holds, for each group, (dying, alive, leaving, staying). With
u ~ Beta(alive, dying), g ~ Beta(leaving, staying), and primes for what is left after the deaths:

    I' = I u        O' = O u^ratio        A += payoff * (S_first S'_second - S_second S'_first)
    then            O += I g,  I *= 1 - g

The pass carries joint[m][n][a][b] = E[A^m I_first^a O_first^(n - a) I_second^b O_second^(n - b)]
for m + n < size. Every step is linear in these, since its hazards are independent of the past.
"""
from libc.math cimport exp, log1p
from libc.string cimport memset

from math import comb

import numpy as np

cdef enum:
    SIZE = 9  # the highest order, plus 1
    MAX_PRODUCT = 8  # up to this many whole deaths, a product beats Stirling's series
    STIRLING_FROM = 30  # where four terms of that series are good to rounding

cdef enum Column:
    DYING
    ALIVE
    LEAVING
    STAYING

ctypedef double Square[SIZE][SIZE]
ctypedef double Table[SIZE][SIZE][SIZE][SIZE]

cdef Square CHOOSE = [[comb(n, k) for k in range(SIZE)] for n in range(SIZE)]


cdef inline double stirling_rest(double x) noexcept nogil:
    cdef double r = 1 / (x * x)
    return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x


cdef double spared_power(double dying, double alive, double power) noexcept nogil:
    """E[u^power] for u ~ Beta(alive, dying). Differences of lgamma would lose its digits."""
    cdef double product = 1, total
    cdef int i
    if dying == 0 or power == 0:
        return 1
    if alive == 0:
        return 0
    if dying <= MAX_PRODUCT and dying == <int>dying:
        for i in range(<int>dying):
            product *= (alive + i) / (alive + i + power)
        return product
    while alive < STIRLING_FROM:
        product *= alive / (alive + dying) * (1 + dying / (alive + power))
        alive += 1
    total = alive + dying + power
    return product * exp(
        (alive - 0.5) * log1p(dying / alive * (power / total))
        - power * log1p(dying / (alive + power))
        - dying * log1p(power / (alive + dying))
        + (stirling_rest(alive + power) - stirling_rest(total))
        - (stirling_rest(alive) - stirling_rest(alive + dying))
    )


cdef inline void fill_powers(
    const double* step, double ratio, int size, Square powers
) noexcept nogil:
    """powers[p][q] = E[u^(p + ratio q)]."""
    cdef int p, q
    for p in range(size):
        for q in range(size - p):
            powers[p][q] = spared_power(step[<int>DYING], step[<int>ALIVE], p + ratio * q)


cdef inline void expand(Square powers, int before, int after, int n, Square out) noexcept nogil:
    """E[S^before S'^after I'^a O'^(n - a)] is the sum over c of out[a][c] I^(a + c) O^rest."""
    cdef int a, p, q
    cdef double term
    for a in range(n + 1):
        for p in range(SIZE):
            out[a][p] = 0
        for q in range(after + 1):
            term = CHOOSE[after][q] * powers[q + a][after - q + n - a]
            for p in range(before + 1):
                out[a][p + q] += CHOOSE[before][p] * term


cdef inline void pass_tie(
    Table joint, Square first_powers, Square second_powers, double payoff, int size
) noexcept nogil:
    """Deaths in both groups. A'^m takes `paid` factors from this row, `lost` of them negative.

    In place: a power of A draws only on itself and on lower ones.
    """
    cdef Square first, second, updated
    cdef double scale, factor, inner
    cdef int paid, lost, n, m, a, b, c, d
    for m in range(size - 1, -1, -1):
        for n in range(size - m):
            memset(&updated[0][0], 0, sizeof(updated))
            scale = 1
            for paid in range(m + 1):
                for lost in range(paid + 1):
                    factor = scale * CHOOSE[m][paid] * CHOOSE[paid][lost] * (-1 if lost % 2 else 1)
                    expand(first_powers, paid - lost, lost, n, first)
                    expand(second_powers, lost, paid - lost, n, second)
                    for a in range(n + 1):
                        for b in range(n + 1):
                            for c in range(paid + 1):
                                inner = 0
                                for d in range(paid + 1):
                                    inner += second[b][d] * joint[m - paid][n + paid][a + c][b + d]
                                updated[a][b] += factor * first[a][c] * inner
                scale *= payoff
            for a in range(n + 1):
                for b in range(n + 1):
                    joint[m][n][a][b] = updated[a][b]


cdef inline void shift(Table joint, double amount, int size) noexcept nogil:
    """A += amount * S_first * S_second: Horner's scheme for a Taylor shift, in place."""
    cdef int sweep, m, n, a, b
    if amount == 0:
        return
    for sweep in range(1, size):
        for m in range(size - 1, sweep - 1, -1):
            for n in range(size - m):
                for a in range(n + 1):
                    for b in range(n + 1):
                        joint[m][n][a][b] += amount * (
                            (joint[m - 1][n + 1][a][b] + joint[m - 1][n + 1][a + 1][b])
                            + (joint[m - 1][n + 1][a][b + 1] + joint[m - 1][n + 1][a + 1][b + 1])
                        )


cdef inline void thin(Table joint, Square powers, bint in_second, int size) noexcept nogil:
    """One group's deaths, with A left as it is."""
    cdef int m, n, a, b
    for m in range(size):
        for n in range(1, size - m):
            for a in range(n + 1):
                for b in range(n + 1):
                    joint[m][n][a][b] *= powers[b][n - b] if in_second else powers[a][n - a]


cdef inline void pass_dropouts(
    Table joint, const double* step, bint in_second, int size
) noexcept nogil:
    """In place: a power of I draws only on itself and on higher ones."""
    cdef Square shares  # shares[a][c] = E[(1 - g)^a g^c]
    cdef double leaving = step[<int>LEAVING], staying = step[<int>STAYING], total
    cdef int m, n, a, b, c
    shares[0][0] = 1
    for a in range(size):
        if a:
            shares[a][0] = shares[a - 1][0] * (staying + (a - 1)) / (leaving + staying + (a - 1))
        for c in range(size - a - 1):
            shares[a][c + 1] = shares[a][c] * (leaving + c) / (leaving + staying + (a + c))
    for m in range(size):
        for n in range(1, size - m):
            for a in range(n + 1):
                for b in range(n + 1):
                    total = 0
                    for c in range(n - a + 1):
                        total += CHOOSE[n - a][c] * shares[a][c] * (
                            joint[m][n][b][a + c] if in_second else joint[m][n][a + c][b]
                        )
                    if in_second:
                        joint[m][n][b][a] = total
                    else:
                        joint[m][n][a][b] = total


def raw_moments(
    const double[:, :, ::1] steps, const double[::1] payoffs, double first_ratio,
    double second_ratio, int order,
):
    """[E[A], ..., E[A^order]] after the last row. The ratios are finite.

    Deaths in one group alone leave A + payoff * S_first * S_second as it is, with the payoff's sign
    turned for the second group. So that sum stands in for A, and `held` is its multiplier.
    """
    if not 1 <= order < SIZE:
        raise ValueError(f"order must be from 1 to {SIZE - 1}")
    cdef Table joint
    cdef Square first_powers, second_powers
    cdef Py_ssize_t row
    cdef int n, group, size = order + 1
    cdef bint in_first, in_second
    cdef double held = 0, wanted
    memset(&joint[0][0][0][0], 0, sizeof(joint))
    for n in range(size):
        joint[0][n][n][n] = 1  # everyone starts alive and followed
    with nogil:
        for row in range(steps.shape[0]):
            in_first, in_second = steps[row, 0, <int>DYING] > 0, steps[row, 1, <int>DYING] > 0
            if in_first or in_second:
                wanted = payoffs[row] * (<int>in_first - <int>in_second)
                shift(joint, wanted - held, size)
                held = wanted
            if in_first:
                fill_powers(&steps[row, 0, 0], first_ratio, size, first_powers)
            if in_second:
                fill_powers(&steps[row, 1, 0], second_ratio, size, second_powers)
            if in_first and in_second:
                pass_tie(joint, first_powers, second_powers, payoffs[row], size)
            elif in_first:
                thin(joint, first_powers, False, size)
            elif in_second:
                thin(joint, second_powers, True, size)
            for group in range(2):
                if steps[row, group, <int>LEAVING] > 0:
                    pass_dropouts(joint, &steps[row, group, 0], group == 1, size)
        shift(joint, -held, size)
    return [joint[n][0][0][0] for n in range(1, size)]


cdef struct Path:
    # One group in one row, with its Betas at their means.
    double inside   # I and O before the row
    double outside
    double survive  # u
    double outlive  # u^ratio
    double stay     # 1 - g


cdef inline double alive_after(const Path* path) noexcept nogil:
    return path.inside * path.survive + path.outside * path.outlive


def slopes(
    const double[:, :, ::1] steps, const double[::1] payoffs, double first_ratio,
    double second_ratio,
):
    """(in_log, in_share, in_power), along the path of the means. One pass finds that path, and a
    second goes back along it by the chain rule.

    In each, [row, group, 0] is for u and [row, group, 1] for 1 - g. A is linear in such a share and
    in its power u^ratio. `in_log` is the slope in the share's logarithm, through both.
    """
    cdef Py_ssize_t row, rows = steps.shape[0]
    result = np.zeros((3, rows, 2, 2))
    cdef double[:, :, ::1] in_log = result[0], in_share = result[1], in_power = result[2]
    cdef double[::1] room = np.empty((rows + 1) * 2 * sizeof(Path) // sizeof(double))
    cdef Path* paths = <Path*>&room[0]
    cdef Path* path
    cdef const Path* other
    cdef const double* step
    cdef double inside, outside, by_inside, by_outside, ratio, payoff, followed
    cdef int group
    with nogil:
        for group in range(2):
            inside, outside, ratio = 1, 0, second_ratio if group else first_ratio
            for row in range(rows):
                step, path = &steps[row, group, 0], &paths[2 * row + group]
                path[0] = Path(
                    inside, outside, spared_power(step[<int>DYING], step[<int>ALIVE], 1),
                    spared_power(step[<int>DYING], step[<int>ALIVE], ratio),
                    spared_power(step[<int>LEAVING], step[<int>STAYING], 1),
                )
                inside *= path.survive * path.stay
                outside = alive_after(path) - inside
        for group in range(2):
            by_inside, by_outside, ratio = 0, 0, second_ratio if group else first_ratio
            for row in range(rows - 1, -1, -1):
                path, other = &paths[2 * row + group], &paths[2 * row + 1 - group]
                payoff = -payoffs[row] if group else payoffs[row]
                followed = path.inside * path.survive
                in_share[row, group, 1] = (by_inside - by_outside) * followed
                in_log[row, group, 1] = in_share[row, group, 1] * path.stay
                by_inside = by_outside + (by_inside - by_outside) * path.stay
                by_inside -= payoff * (other.inside + other.outside)
                by_outside -= payoff * (other.inside + other.outside)
                in_share[row, group, 0] = by_inside * path.inside
                in_power[row, group, 0] = by_outside * path.outside
                in_log[row, group, 0] = (
                    by_inside * followed + ratio * by_outside * path.outside * path.outlive
                )
                by_inside = by_inside * path.survive + payoff * alive_after(other)
                by_outside = by_outside * path.outlive + payoff * alive_after(other)
    return result
