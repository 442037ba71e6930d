# The search for a prior that puts more of a law below a value; see "Refining the prior" in
# docs/methods.md. idpcore/posterior/refine.py chooses the places and the shares.

cdef struct Tried:
    # The last two shares that were moved to one place from the present masses, and what each
    # gained; a share of 0 if there was none.
    double share
    double gain
    double larger_share
    double larger_gain


cdef struct Search:
    Term* terms          # a copy of the law's, of which one has the walk below
    Py_ssize_t count
    Py_ssize_t index
    Walk walk            # with room for an atom at every place
    const Py_ssize_t* places
    Py_ssize_t size
    Tried* tried         # by place
    double value
    bint out_of_memory


cdef inline double moved_mass(
    const Search* search, const double* masses, Py_ssize_t place, Py_ssize_t target, double share
) noexcept nogil:
    return (1 - share) * masses[place] + share * search.walk.own.s * (place == target)


cdef double log_odds_after(
    Search* search, const double* masses, Py_ssize_t target, double share
) noexcept nogil:
    """Of lying below the value, once this share of the masses has moved to the target."""
    cdef Atoms* prior = &search.walk.prior
    cdef Py_ssize_t i
    cdef Law law
    prior.size = 0
    for i in range(search.size):
        prior.place[prior.size] = search.places[i]
        prior.mass[prior.size] = moved_mass(search, masses, i, target, share)
        prior.size += prior.mass[prior.size] > 0
    walk_moments(&search.walk, QUICK_ORDER, &search.terms[search.index].moments)
    open_law(&law, search.terms, search.count)
    cdef Chance found = chance(&law, search.value, 0)
    search.out_of_memory |= law.out_of_memory
    close_law(&law)
    return log((found.below + 1e-300) / (found.above + 1e-300))


cdef inline bint may_gain(const Tried* tried, double share) noexcept nogil:
    """Whether a smaller share may, given two larger ones. If the gain is concave in the share, it
    lies below the line through those two; if convex, it is below 0 wherever the nearer one is."""
    if tried.larger_share <= tried.share or tried.gain > 0:
        return True
    cdef double slope = (tried.larger_gain - tried.gain) / (tried.larger_share - tried.share)
    return tried.gain + slope * (share - tried.share) > 0


cdef bint make_best_move(
    Search* search, double* masses, double share, double least_gain, double* log_odds
) noexcept nogil:
    """False if no move gains enough."""
    cdef double found, best = -INFINITY, s = search.walk.own.s
    cdef Py_ssize_t i, target = 0
    cdef Tried* tried
    for i in range(search.size):
        tried = &search.tried[i]
        if share * (s - masses[i]) > 1e-9 * s and may_gain(tried, share):
            found = log_odds_after(search, masses, i, share)
            tried[0] = Tried(share, found - log_odds[0], tried.share, tried.gain)
            if found > best:
                best, target = found, i
    if best < log_odds[0] + least_gain:
        return False
    for i in range(search.size):
        masses[i] = moved_mass(search, masses, i, target, share)
    memset(search.tried, 0, search.size * sizeof(Tried))
    log_odds[0] = best
    return True


def move_mass(
    SumOfWalks total, Py_ssize_t index, double value, const Py_ssize_t[::1] places,
    double[::1] masses, const double[::1] shares, double least_gain,
):
    """Make the best move of each share in turn, but skip the repeats of one that gained too little.
    `masses` is the prior of one walk, and is changed in place. Returns whether any moved."""
    if not (0 <= index < total.law.count and masses.shape[0] == places.shape[0] > 0):
        raise ValueError("no such walk, or the masses do not match the places")
    cdef Py_ssize_t[::1] atom_place = np.empty(places.shape[0], np.intp)
    cdef double[::1] atom_mass = np.empty(places.shape[0])
    cdef double[:, ::1] tried = np.zeros((places.shape[0], sizeof(Tried) // sizeof(double)))
    cdef Search search = Search(
        <Term*>malloc(total.law.count * sizeof(Term)), total.law.count, index,
        total.terms[index].walk[0], &places[0], places.shape[0], <Tried*>&tried[0, 0], value, False,
    )
    if not search.terms:
        raise MemoryError
    cdef double log_odds, failed_share = 0
    cdef bint moved = False
    cdef Py_ssize_t k
    with nogil:
        memcpy(search.terms, total.terms, search.count * sizeof(Term))
        search.walk.prior = Atoms(&atom_place[0], &atom_mass[0], 0)
        search.terms[index].walk = &search.walk
        log_odds = log_odds_after(&search, &masses[0], 0, 0)
        for k in range(shares.shape[0]):
            if shares[k] == failed_share:
                continue
            if make_best_move(&search, &masses[0], shares[k], least_gain, &log_odds):
                moved = True
            else:
                failed_share = shares[k]
        free(search.terms)
    if search.out_of_memory:
        raise MemoryError
    return moved
