from idpcore._kernels.beta_quantiles_portable import *  # noqa: F403
