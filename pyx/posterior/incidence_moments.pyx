"""The cumulants of one cause's incidence at all times; see "IDP incidence" in docs/methods.md.

F is the incidence and U the survival from all causes. A hazard h ~ Beta(dying, alive) takes U to
U (1 - h), and if it is the cause's own, F to F + U h. It is independent of both, so their joint
central moments follow in one forward pass. Raw moments would cancel in a large sample.

Time is cut into states: 0 is before the first row, 2 k + 1 at row k, and 2 k + 2 the span after.
"""
import numpy as np


cdef inline void add_share(Joint* m, double h) noexcept nogil:
    """F becomes F + h U, for a constant h."""
    m.incidence += h * m.survival
    m.ff += h * (2 * m.fu + h * m.uu)
    m.fu += h * m.uu
    m.fff += h * (3 * m.ffu + h * (3 * m.fuu + h * m.uuu))
    m.ffu += h * (2 * m.fuu + h * m.uuu)
    m.fuu += h * m.uuu
    m.ffff += h * (4 * m.fffu + h * (6 * m.ffuu + h * (4 * m.fuuu + h * m.uuuu)))
    m.fffu += h * (3 * m.ffuu + h * (3 * m.fuuu + h * m.uuuu))
    m.ffuu += h * (2 * m.fuuu + h * m.uuuu)
    m.fuuu += h * m.uuuu


cdef inline void step(Joint* m, double dying, double alive, bint own) noexcept nogil:
    """The mean hazard acts first. Then the noise z = (h - E[h]) U leaves U, and joins F if the
    hazard is the cause's own. Terms with z to the first power have the mean 0."""
    cdef double total = dying + alive, h = dying / total, spared = alive / total
    # The hazard's central moments.
    cdef double c2 = h * spared / (total + 1), c3 = 2 / (total + 2) * (spared - h) * c2
    cdef double c4 = 3 / (total + 3) * ((spared - h) * c3 + h * spared * c2)
    cdef double mean = m.survival, squared = mean * mean, spared2 = spared * spared
    if own:
        add_share(m, h)
    # z2fu = E[z^2 f u], with f and u the deviations after the mean hazard; and so on.
    cdef double z2 = c2 * (squared + m.uu)
    cdef double z2f = c2 * (2 * mean * m.fu + m.fuu)
    cdef double z2u = c2 * spared * (2 * mean * m.uu + m.uuu)
    cdef double z2ff = c2 * (squared * m.ff + 2 * mean * m.ffu + m.ffuu)
    cdef double z2fu = c2 * spared * (squared * m.fu + 2 * mean * m.fuu + m.fuuu)
    cdef double z2uu = c2 * spared2 * (squared * m.uu + 2 * mean * m.uuu + m.uuuu)
    cdef double z3 = c3 * (mean * (squared + 3 * m.uu) + m.uuu)
    cdef double z3f = c3 * (3 * squared * m.fu + 3 * mean * m.fuu + m.fuuu)
    cdef double z3u = c3 * spared * (3 * squared * m.uu + 3 * mean * m.uuu + m.uuuu)
    cdef double z4 = c4 * (squared * (squared + 6 * m.uu) + 4 * mean * m.uuu + m.uuuu)
    m.survival *= spared
    m.fu *= spared
    m.uu = spared2 * m.uu + z2
    m.ffu *= spared
    m.fuu = spared2 * m.fuu + z2f
    m.uuu = spared2 * spared * m.uuu + 3 * z2u - z3
    m.fffu *= spared
    m.ffuu = spared2 * m.ffuu + z2ff
    m.fuuu = spared2 * spared * m.fuuu + 3 * z2fu - z3f
    m.uuuu = spared2 * spared2 * m.uuuu + 6 * z2uu - 4 * z3u + z4
    if own:
        m.ff += z2
        m.fu -= z2
        m.fff += 3 * z2f + z3
        m.ffu += z2u - 2 * z2f - z3
        m.fuu += z3 - 2 * z2u
        m.ffff += 6 * z2ff + 4 * z3f + z4
        m.fffu += 3 * (z2fu - z2ff - z3f) + z3u - z4
        m.ffuu += z2uu - 4 * z2fu + 2 * (z3f - z3u) + z4
        m.fuuu += 3 * (z3u - z2uu) - z4


cdef struct Waiting:
    # Deaths by rivals that have yet to take their step. With nobody censored between them, their
    # Betas multiply to one, which spares half the steps where there are many causes.
    double dying, alive


cdef inline void catch_up(Joint* m, Waiting* waiting) noexcept nogil:
    if waiting.dying > 0:
        step(m, waiting.dying, waiting.alive, False)
        waiting.dying = 0


def cumulants(
    const double[::1] own, const double[::1] rival, const double[::1] known_alive,
    const Py_ssize_t[::1] atom_states, const double[::1] atom_masses, double lasting_mass,
    bint by_cause, bint by_rival, const Py_ssize_t[::1] states,
):
    """The first four cumulants of F, a row each, at the given states, which increase.

    `own` and `rival` are the deaths by row, and `known_alive` counts those at risk in each state,
    its deaths aside. The prior has atoms at even states, in order, and a mass that outlasts them.
    Fictitious subjects die `by_cause`, or `by_rival`, or with neither, never. If they can die,
    so does everyone once nobody is at risk. By the cause, those left die at the state read.
    """
    result = np.empty((4, states.shape[0]))
    cdef double[:, ::1] out = result
    cdef double[::1] to_come = np.append(np.cumsum(atom_masses[::-1])[::-1], 0) + lasting_mass
    cdef Joint now = Joint(0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), read
    cdef Py_ssize_t i, row, state = 0, atom = 0
    cdef Waiting rivals = Waiting(0, 0)
    cdef double alive
    with nogil:
        for i in range(states.shape[0]):
            while state <= states[i]:
                if state % 2:
                    row, alive = state // 2, known_alive[state] + to_come[atom]
                    if own[row] > 0 or rivals.alive != alive + rival[row]:
                        catch_up(&now, &rivals)
                    if own[row] > 0:
                        step(&now, own[row], alive + rival[row], True)
                    rivals = Waiting(rivals.dying + rival[row], alive)
                elif known_alive[state] == 0 and (by_cause or by_rival):
                    catch_up(&now, &rivals)
                    step(&now, 1, 0, by_cause)
                while atom < atom_states.shape[0] and atom_states[atom] == state:
                    catch_up(&now, &rivals)
                    step(&now, atom_masses[atom], known_alive[state] + to_come[atom + 1], by_cause)
                    atom += 1
                state += 1
            if by_cause:  # else only F is read, which the rivals leave alone
                catch_up(&now, &rivals)
            read = now
            if by_cause and to_come[atom] > 0:
                step(&read, to_come[atom], known_alive[states[i]], True)
            out[0, i], out[1, i] = min(read.incidence, 1.0), max(read.ff, 0.0)
            out[2, i], out[3, i] = read.fff, read.ffff - 3 * read.ff * read.ff
    return result


def last_changes(const Py_ssize_t[::1] changes, const Py_ssize_t[::1] states):
    """For each state, the place of the last of the rising `changes` that is not after it. None is
    before the first. Quick if the states rise by little, as the times of a table do."""
    result = np.empty(states.shape[0], np.intp)
    cdef Py_ssize_t[::1] out = result
    cdef Py_ssize_t i, state, after, middle, place = 0, size = changes.shape[0]
    with nogil:
        for i in range(states.shape[0]):
            state, after = states[i], place + 3
            if after < size and changes[place] <= state < changes[after]:
                place += (changes[place + 1] <= state) + (changes[place + 2] <= state)
            else:
                place, after = 0, size
                while after - place > 1:
                    middle = (place + after) // 2
                    place, after = (middle, after) if changes[middle] <= state else (place, middle)
            out[i] = place
    return result
