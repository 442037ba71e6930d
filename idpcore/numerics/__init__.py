"""Beta products, moment densities, and Monte Carlo blocks and threads."""
