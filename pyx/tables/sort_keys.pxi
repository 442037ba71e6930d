# Rows sorted as integers. The bits of a non-negative double sort like its value, which leaves
# the lowest bits for flags. Keys that also fit the range of doubles take numpy's faster float sort.
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from numpy import empty, uint64


ctypedef fused outcome_t:
    uint8_t  # an event's flag
    int  # the place of a cause, or 0


cdef struct Packing:
    uint64_t origin  # the bits of the smallest positive time, less 1
    uint64_t offset
    int flags        # the number of their bits


cdef inline uint64_t bits_of(double t) noexcept nogil:
    cdef uint64_t bits
    t += 0.0  # -0.0 becomes 0.0
    memcpy(&bits, &t, 8)
    return bits


cdef inline int unpack(Packing packing, const double* stored, double* t) noexcept nogil:
    """Sets the time, and returns the flags: the outcome, plus twice the group."""
    cdef uint64_t key, bits
    memcpy(&key, stored, 8)
    key -= packing.offset
    bits = key >> packing.flags
    bits = bits + packing.origin if bits else 0
    memcpy(t, &bits, 8)
    return key & ((1 << packing.flags) - 1)


cdef bint find_packing(const double* time, Py_ssize_t size, Packing* packing) noexcept nogil:
    """`packing` comes with the flags' number of bits. False if a time is negative or not finite,
    or if the times span too many powers of two to leave room for the flags."""
    cdef uint64_t bits, origin = ~(<uint64_t>0), latest = 0
    cdef Py_ssize_t i
    for i in range(size):
        bits = bits_of(time[i])
        origin = min(origin, bits - 1)  # wraps for time 0, which must not set the origin
        latest = max(latest, bits)
    packing.origin, packing.offset = min(origin, latest), 0
    if latest >= 0x7FF0000000000000ULL or (latest - packing.origin) >> (64 - packing.flags):
        return False
    if (latest - packing.origin) << packing.flags < 0x7FD0000000000000ULL:
        packing.offset = 0x0010000000000000ULL  # above the subnormal numbers
    return True


cdef inline void pack(Packing packing, double t, uint64_t flags, double* stored) noexcept nogil:
    cdef uint64_t key = (max(bits_of(t), packing.origin) - packing.origin) << packing.flags
    key += flags + packing.offset
    memcpy(stored, &key, 8)


cdef inline object sort_keys(keys, Packing packing):
    (keys if packing.offset else keys.view(uint64)).sort()


cdef object sorted_keys(
    const double* time, const outcome_t* event, const uint8_t* group, Py_ssize_t size,
    Packing* packing,
):
    """A float64 array of keys; None if find_packing declines the times. `group` may be NULL."""
    cdef bint fits
    with nogil:
        fits = find_packing(time, size, packing)
    if not fits:
        return None
    result = empty(size)
    cdef double[::1] keys = result
    cdef Packing found = packing[0]
    cdef uint64_t flags
    cdef Py_ssize_t i
    with nogil:
        for i in range(size):
            flags = event[i] if outcome_t is int else event[i] != 0
            pack(found, time[i], flags + (2 * (group[i] != 0) if group else 0), &keys[i])
    sort_keys(result, found)
    return result
