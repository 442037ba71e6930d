from idpcore._kernels.sampler_portable import *  # noqa: F403
