"""Gray's test, built for any CPU."""
include "gray.pxi"
