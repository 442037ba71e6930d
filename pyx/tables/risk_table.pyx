"""From raw rows to counts per distinct time."""
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from idpcore._kernels.common cimport first, first_writable, is_whole, same_time

from numpy import zeros

include "sort_keys.pxi"

cdef enum:
    KEYS_AT_ONCE = 128  # whose rows stay in the fastest cache until they are filled


cdef struct Table:
    double* time
    double* events
    double* censored
    Py_ssize_t rows
    double anchor  # the earliest time in the last row; ties do not chain beyond it
    double tolerance


cdef inline void append(Table* table, double t, double events, double censored) noexcept nogil:
    cdef Py_ssize_t last = table.rows - 1
    if (
        last >= 0
        and t - table.anchor <= table.tolerance * t
        and same_time(table.time[last], t, table.tolerance)
    ):
        table.events[last] += events
        table.censored[last] += censored
        if t != table.time[last] and is_whole(t):
            table.time[last] = t
    else:
        table.time[last + 1] = table.anchor = t
        table.events[last + 1] = events
        table.censored[last + 1] = censored
        table.rows += 1


cdef Py_ssize_t merge_rows(
    double* time, double* events, double* censored, Py_ssize_t size, double tolerance
) noexcept nogil:
    cdef Table table = Table(time, events, censored, 0, 0.0, tolerance)
    cdef Py_ssize_t i
    for i in range(size):
        if events[i] + censored[i] > 0:
            append(&table, time[i] + 0.0, events[i], censored[i])
    return table.rows


cdef void accumulate(
    const double* events, const double* censored, double* at_risk, Py_ssize_t size
) noexcept nogil:
    # Kernels recompute these sums in this order, and rely on getting the same bits.
    cdef double later = 0
    cdef Py_ssize_t i
    for i in range(size - 1, -1, -1):
        later = (later + censored[i]) + events[i]
        at_risk[i] = later


def merge_sorted(double[::1] time, double[::1] events, double[::1] censored, double tolerance):
    """Merge tied rows and drop empty ones, in place. Returns the number of rows left."""
    cdef Py_ssize_t rows
    with nogil:
        rows = merge_rows(
            first_writable(time), first_writable(events), first_writable(censored),
            time.shape[0], tolerance,
        )
    return rows


def count_distinct(const double[::1] time, double tolerance):
    """(distinct times, their counts, rows). These are times of entry, of which many may be 0, so
    those are set aside before the sort."""
    cdef Py_ssize_t i, size = 1  # place 0 is kept for them
    ordered = empty(time.shape[0] + 2)
    cdef double[::1] distinct = ordered
    with nogil:
        for i in range(time.shape[0]):
            distinct[size] = time[i]
            size += time[i] > 0
    ordered = ordered[:size]
    ordered[1:].sort()
    result = empty(size)
    cdef double[::1] counts = result
    # One column serves for both kinds of count, since a row's censorings are written last.
    cdef Table table = Table(&distinct[0], &counts[0], &counts[0], 0, 0.0, tolerance)
    with nogil:
        if size <= time.shape[0]:
            append(&table, 0, 0, time.shape[0] + 1 - size)
        for i in range(1, size):
            append(&table, distinct[i], 0, 1)
    return ordered, result, table.rows


def at_risk(const double[::1] events, const double[::1] censored):
    result = empty(events.shape[0])
    cdef double[::1] out = result
    with nogil:
        accumulate(first(events), first(censored), first_writable(out), events.shape[0])
    return result


def count_whole(
    const double[::1] time, const outcome_t[::1] event, const double[::1] weights,
    double earliest, double[:, ::1] counts,
):
    """Add each row to counts[time - earliest, event]. False at the first fractional time."""
    cdef Py_ssize_t i, column, size = time.shape[0]
    cdef long long whole, origin = <long long>earliest
    cdef bint weighted = weights is not None, all_whole = True
    with nogil:
        for i in range(size):
            whole = <long long>time[i]
            if whole != time[i]:
                all_whole = False
                break
            column = event[i] if outcome_t is int else event[i] != 0
            counts[whole - origin, column] += weights[i] if weighted else 1.0
    return all_whole


ctypedef fused count_t:
    double
    uint32_t  # without weights; more of them stay in the cache


def count_whole_cells(
    const double[::1] time, const uint8_t[::1] event, const double[::1] weights,
    const int[::1] group, const int[::1] stratum, double earliest, count_t[:, :, :, ::1] counts,
):
    """As count_whole, into counts[group, stratum, time - earliest, event]."""
    cdef Py_ssize_t i, cell, strata = counts.shape[1], span = counts.shape[2]
    cdef long long whole, origin = <long long>earliest
    cdef count_t* flat = &counts[0, 0, 0, 0]
    cdef bint all_whole = True
    with nogil:
        for i in range(time.shape[0]):
            whole, cell = <long long>time[i], group[i] * strata + stratum[i]
            if whole != time[i]:
                all_whole = False
                break
            if count_t is double:
                flat[2 * (cell * span + whole - origin) + (event[i] != 0)] += weights[i]
            else:
                flat[2 * (cell * span + whole - origin) + (event[i] != 0)] += 1
    return all_whole


def used_rows(const count_t[:, ::1] counts, double earliest):
    """(time, events, censored, rows), from one cell of count_whole_cells."""
    cdef Py_ssize_t i, rows = 0, span = counts.shape[0]
    arrays = empty(span), empty(span), empty(span)
    cdef double[::1] time = arrays[0], events = arrays[1], censored = arrays[2]
    with nogil:
        for i in range(span):  # every row is written, and the next replaces an empty one
            time[rows], events[rows], censored[rows] = earliest + i, counts[i, 1], counts[i, 0]
            rows += (counts[i, 0] > 0) | (counts[i, 1] > 0)
    return (*arrays, rows)


cdef Py_ssize_t count_keys(Table table, Packing packing, Py_ssize_t size) noexcept nogil:
    """Returns the number of rows. The table's times overwrite the sorted keys, always behind the
    one being read."""
    cdef Py_ssize_t i
    cdef double t
    cdef int failed
    for i in range(size):
        failed = unpack(packing, &table.time[i], &t)
        append(&table, t, failed, 1 - failed)
    return table.rows


cdef struct CauseColumns:
    # Beside those of a Table, with room for a row a key.
    double* at_risk
    double* by_cause  # a column a cause
    Py_ssize_t causes


cdef struct Subjects:
    # The next few, in order of time.
    int count
    double at_risk  # as the first of them leaves
    double time[KEYS_AT_ONCE]
    int cause[KEYS_AT_ONCE]


cdef inline void append_each(Table* table, CauseColumns out, const Subjects* some) noexcept nogil:
    cdef int i, failed
    for i in range(some.count):
        out.at_risk[table.rows] = some.at_risk - i  # for the next row, in case this starts it
        failed = some.cause[i] > 0
        append(table, some.time[i], failed, 1 - failed)
        out.by_cause[(table.rows - 1) * out.causes + some.cause[i] - failed] += failed


cdef inline void append_untied(Table* table, CauseColumns out, const Subjects* some) noexcept nogil:
    """Each has a row of its own, so most columns can be written several rows at a time."""
    cdef Py_ssize_t row = table.rows
    cdef int i, failed
    memcpy(&table.time[row], some.time, some.count * sizeof(double))
    for i in range(some.count):
        failed = some.cause[i] > 0
        table.events[row + i], table.censored[row + i] = failed, 1 - failed
        out.at_risk[row + i] = some.at_risk - i
    for i in range(some.count):
        failed = some.cause[i] > 0
        out.by_cause[(row + i) * out.causes + some.cause[i] - failed] = table.events[row + i]
    table.rows, table.anchor = row + some.count, some.time[some.count - 1]


cdef Py_ssize_t count_cause_keys(
    Table table, CauseColumns out, Packing packing, Py_ssize_t size
) noexcept nogil:
    """As count_keys."""
    cdef Py_ssize_t i, done = 0
    cdef Subjects some
    cdef double before
    cdef bint may_tie
    while done < size:
        some.count, some.at_risk = min(size - done, <Py_ssize_t>KEYS_AT_ONCE), size - done
        may_tie, before = False, table.anchor
        for i in range(some.count):
            some.cause[i] = unpack(packing, &table.time[done + i], &some.time[i])
            may_tie |= some.time[i] - before <= table.tolerance * some.time[i]
            before = some.time[i]
        memset(&out.by_cause[table.rows * out.causes], 0, some.count * out.causes * sizeof(double))
        if may_tie:
            append_each(&table, out, &some)
        else:
            append_untied(&table, out, &some)
        done += some.count
    return table.rows


def count_sorted(const double[::1] time, const uint8_t[::1] event, double tolerance):
    """(time, events, censored, rows) of unweighted rows; None if find_packing declines them."""
    cdef Py_ssize_t rows, size = time.shape[0]
    cdef Packing packing = Packing(0, 0, 1)
    keys = sorted_keys(&time[0], &event[0], NULL, size, &packing)
    if keys is None:
        return None
    events_array, censored_array = empty(size), empty(size)
    cdef double[::1] distinct = keys, events = events_array, censored = censored_array
    cdef Table table = Table(&distinct[0], &events[0], &censored[0], 0, 0.0, tolerance)
    with nogil:
        rows = count_keys(table, packing, size)
    return keys, events_array, censored_array, rows


def count_sorted_causes(
    const double[::1] time, const int[::1] cause, Py_ssize_t causes, const int[::1] part,
    const Py_ssize_t[::1] sizes, double tolerance,
):
    """As count_sorted, with a table for each part: (time, events, censored, at_risk, by_cause),
    where by_cause is as in count_causes. `part` is None if there is only one. The tables are views
    of one array, which the system gives out faster than many."""
    cdef Py_ssize_t i, place, rows, start = 0, size = time.shape[0], parts = sizes.shape[0]
    cdef Packing packing = Packing(0, 0, int(causes).bit_length())
    cdef bint fits, is_split = part is not None
    with nogil:
        fits = find_packing(&time[0], size, &packing)
    if not fits:
        return None
    whole = empty((4 + causes, size))
    keys, events, censored, remaining = whole[:4]
    by_cause = whole[4:].reshape(size, causes)
    cdef double[:, ::1] out = whole
    cdef Py_ssize_t[::1] cursor = zeros(parts, "intp")
    with nogil:
        for i in range(1, parts):
            cursor[i] = cursor[i - 1] + sizes[i - 1]
        for i in range(size if is_split else 0):
            place = cursor[part[i]]
            cursor[part[i]] = place + 1
            pack(packing, time[i], cause[i], &out[0, place])
        for i in range(0 if is_split else size):
            pack(packing, time[i], cause[i], &out[0, i])
    cdef double* first_key = &out[0, 0]
    cdef Table table
    cdef CauseColumns columns
    tables = []
    for i in range(parts):
        sort_keys(keys[start:start + sizes[i]], packing)
        table = Table(
            first_key + start, first_key + size + start, first_key + 2 * size + start, 0, 0.0,
            tolerance,
        )
        columns = CauseColumns(&out[3, 0] + start, &out[4, 0] + start * causes, causes)
        with nogil:
            rows = count_cause_keys(table, columns, packing, sizes[i])
        used = slice(start, start + rows)
        tables.append((keys[used], events[used], censored[used], remaining[used], by_cause[used]))
        start += sizes[i]
    return tables


def count_causes(
    const double[::1] time, const double[::1] weights, const Py_ssize_t[::1] ends,
    double tolerance, double[:, ::1] by_cause,
):
    """(time, events, censored, rows), from one sorted run of times for each way of leaving.

    Run j stops before ends[j]. Run 0 is the censored, and run j + 1 is added to column j of
    by_cause, which has a row of zeros for each time given. Weights are None, or all above 0.
    """
    cdef Py_ssize_t size = time.shape[0], runs = ends.shape[0], run, other
    arrays = empty(size), empty(size), empty(size)
    cdef double[::1] distinct = arrays[0], events = arrays[1], censored = arrays[2]
    cdef Table table = Table(&distinct[0], &events[0], &censored[0], 0, 0.0, tolerance)
    cdef Py_ssize_t[::1] cursor = empty(runs, "intp")
    cdef double[::1] next_time = empty(runs)  # infinite once the run is used up
    cdef double earliest, count, events_now
    cdef double[2] is_event = [0, 1]
    cdef bint weighted = weights is not None
    with nogil:
        for run in range(runs):
            cursor[run] = ends[run - 1] if run else 0
            next_time[run] = time[cursor[run]] if cursor[run] < ends[run] else INFINITY
        for _ in range(size):
            run, earliest = 0, next_time[0]
            for other in range(1, runs):
                run += (other - run) * (next_time[other] < earliest)  # without a branch
                earliest = min(next_time[other], earliest)
            count = weights[cursor[run]] if weighted else 1.0
            events_now = count * is_event[run > 0]
            append(&table, earliest + 0.0, events_now, count - events_now)  # -0.0 becomes 0.0
            if runs > 1:  # the censored add 0, which is quicker than a branch on the run
                by_cause[table.rows - 1, run - (run > 0)] += events_now
            cursor[run] += 1
            next_time[run] = time[cursor[run]] if cursor[run] < ends[run] else INFINITY
    return (*arrays, table.rows)


ctypedef fused value_t:
    double
    int
    uint8_t


def partition(
    const value_t[::1] values, const int[::1] codes, Py_ssize_t[::1] cursor, value_t[::1] out
):
    """Copy each value to out[cursor[code]] and advance that cursor: rows grouped by code."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            out[cursor[codes[i]]] = values[i]
            cursor[codes[i]] += 1


def look_up(const value_t[::1] per_code, const int[::1] codes, value_t[::1] out):
    """np.take, without its copy of the codes to 64 bits."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(codes.shape[0]):
            out[i] = per_code[codes[i]]


def occurring(const int[::1] codes, Py_ssize_t size):
    """Whether each code occurs. Usually the first few rows settle that."""
    result = zeros(size, "uint8")
    cdef uint8_t[::1] seen = result
    cdef Py_ssize_t i, unseen = size
    with nogil:
        for i in range(codes.shape[0]):
            if not seen[codes[i]]:
                seen[codes[i]] = True
                unseen -= 1
                if not unseen:
                    break
    return result.view(bool)


def tally(const int[::1] codes, Py_ssize_t size):
    """np.bincount, without its copy to 64 bits."""
    result = empty(size, "intp")
    result.fill(0)
    cdef Py_ssize_t[::1] counts = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(codes.shape[0]):
            counts[codes[i]] += 1
    return result
