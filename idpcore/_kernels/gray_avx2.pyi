from idpcore._kernels.gray_portable import *  # noqa: F403
