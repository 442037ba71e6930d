"""The imprecise Dirichlet process."""
