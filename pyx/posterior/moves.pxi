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
    Term* terms          # of which one has the walk below
    Py_ssize_t count
    Py_ssize_t index
    Walk* walk           # with room for an atom at every place
    const Py_ssize_t* places
    Py_ssize_t size
    Tried* tried         # by place
    double value
    bint out_of_memory


cdef inline double moved_mass(
    const Search* search, const double* masses, Py_ssize_t place, Py_ssize_t target, double share
) noexcept nogil:
    return (1 - share) * masses[place] + share * search.walk.own.s * (place == target)


cdef void set_prior(
    Search* search, const double* masses, Py_ssize_t target, double share
) noexcept nogil:
    """With this share of the masses moved to the target."""
    cdef Atoms* prior = &search.walk.prior
    cdef Py_ssize_t i
    prior.size = 0
    for i in range(search.size):
        prior.place[prior.size] = search.places[i]
        prior.mass[prior.size] = moved_mass(search, masses, i, target, share)
        prior.size += prior.mass[prior.size] > 0
    walk_moments(search.walk, QUICK_ORDER, &search.terms[search.index].moments)


cdef double log_odds_after(
    Search* search, const double* masses, Py_ssize_t target, double share
) noexcept nogil:
    """Of lying below the value, after such a move."""
    cdef Law law
    set_prior(search, masses, target, share)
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


cdef int move_prior(
    Term* terms, Py_ssize_t count, Py_ssize_t index, Walk* walk, double value, Moves moves
) noexcept nogil:
    """Make the best move of each share in turn, but skip the repeats of one that gained too little.
    Returns whether any mass moved, or -1 if memory ran out.

    `walk` is that of terms[index], and has room for an atom at every place. Its prior and the
    term's moments are changed in place.
    """
    cdef Py_ssize_t k, atom = 0, size = moves.place_count
    cdef Tried* tried = <Tried*>calloc(size, sizeof(Tried) + sizeof(double))
    if not tried:
        return -1
    cdef Search search = Search(terms, count, index, walk, moves.places, size, tried, value, False)
    cdef double* masses = <double*>&tried[size]
    for k in range(size):
        if atom < walk.prior.size and walk.prior.place[atom] == moves.places[k]:
            masses[k] = walk.prior.mass[atom]
            atom += 1
    cdef double log_odds = log_odds_after(&search, masses, 0, 0), failed_share = 0
    cdef bint moved = False
    for k in range(moves.share_count):
        if moves.shares[k] == failed_share:
            continue
        if make_best_move(&search, masses, moves.shares[k], moves.least_gain, &log_odds):
            moved = True
        else:
            failed_share = moves.shares[k]
    set_prior(&search, masses, 0, 0)
    free(tried)
    return -1 if search.out_of_memory else moved


def moved_prior(
    SumOfWalks total, Py_ssize_t index, double value, const Py_ssize_t[::1] places,
    const double[::1] shares, double least_gain,
):
    """(place, mass) of one walk's prior after move_prior; None if it stays as it is."""
    if not 0 <= index < total.law.count:
        raise IndexError(index)
    cdef Walk walk = total.terms[index].walk[0]
    cdef Py_ssize_t count = total.law.count, room = places.shape[0]
    if not 0 < walk.prior.size <= room:
        raise ValueError("the places must include those of the prior")
    place_array, mass_array = np.empty(room, np.intp), np.empty(room)
    cdef Py_ssize_t[::1] place = place_array
    cdef double[::1] mass = mass_array
    cdef Moves moves = Moves(&places[0], room, &shares[0], shares.shape[0], least_gain)
    cdef Term* terms = <Term*>malloc(count * sizeof(Term))
    cdef int moved = -1
    with nogil:
        memcpy(&place[0], walk.prior.place, walk.prior.size * sizeof(Py_ssize_t))
        memcpy(&mass[0], walk.prior.mass, walk.prior.size * sizeof(double))
        walk.prior.place, walk.prior.mass = &place[0], &mass[0]
        if terms:
            memcpy(terms, total.terms, count * sizeof(Term))
            terms[index].walk = &walk
            moved = move_prior(terms, count, index, &walk, value, moves)
        free(terms)
    if moved < 0:
        raise MemoryError
    return (place_array[:walk.prior.size], mass_array[:walk.prior.size]) if moved else None
