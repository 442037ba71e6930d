"""The loops of engine.pxi, built for any CPU."""
include "engine.pxi"
