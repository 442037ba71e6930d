"""The C interface has no Python names; see capi.pxd."""
