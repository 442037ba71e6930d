"""The hazard mixture in plain NumPy: its prior, its data, and a Gibbs sampler on a fine grid."""

import numpy as np


def gibbs(time, event, base_rate, mass_prior, height_prior, sweeps, rng, t=1.0, points=2000):
    """Per sweep: the mass, the height, and E[S(t) | state]."""
    edges = np.linspace(0, max(time.max(), t), points + 1)
    grid, base = (edges[1:] + edges[:-1]) / 2, -np.diff(np.exp(-base_rate * edges))
    exposure = np.maximum(time - grid[:, None], 0).sum(axis=1)
    limits = np.maximum(np.searchsorted(grid, time[event]), 1)
    latent, mass, height = np.zeros(len(limits), dtype=int), 1.0, 1.0
    sizes, out = {0: len(limits)}, np.empty((sweeps, 3))

    def pick(weights):
        total = np.cumsum(weights)
        return int(np.searchsorted(total, rng.random() * total[-1]))

    def log_density(h):
        spent = (height_prior[0] + len(limits)) * np.log(h) - height_prior[1] * h
        return spent - mass * base @ np.log1p(h * exposure) - np.log1p(h * exposure[latent]).sum()

    for sweep in range(sweeps):
        damping = 1 / (1 + height * exposure)
        fresh = np.cumsum(base * damping)
        for i, limit in enumerate(limits):
            sizes[latent[i]] -= 1
            if not sizes[latent[i]]:
                del sizes[latent[i]]
            places = np.fromiter(sizes, int, len(sizes))
            old = (
                np.fromiter(sizes.values(), float, len(sizes)) * damping[places] * (places < limit)
            )
            choice = pick(np.append(old, mass * fresh[limit - 1]))
            new = np.searchsorted(fresh, rng.random() * fresh[limit - 1])
            latent[i] = places[choice] if choice < len(places) else new
            sizes[latent[i]] = sizes.get(latent[i], 0) + 1
        for place in list(sizes):
            members = latent == place
            room = slice(limits[members].min())
            free = ~np.isin(np.arange(points)[room], list(sizes.keys() - {place}))
            moved = pick(free * base[room] * (damping[room] / damping[room][-1]) ** sizes[place])
            latent[members], sizes[moved] = moved, sizes.pop(place)
        rate = mass_prior[1] + base @ np.log1p(height * exposure)
        mass = rng.gamma(mass_prior[0] + len(sizes)) / rate
        proposal = height * np.exp(0.7 * rng.normal())
        if np.log(rng.random()) < log_density(proposal) - log_density(height):
            height = proposal
        terms = np.log1p(height * np.maximum(t - grid, 0) / (1 + height * exposure))
        out[sweep] = mass, height, np.exp(-mass * base @ terms - terms[latent].sum())
    return out


def prior_atoms(kernel, mass, height, rng, atoms=80):
    """(start, end, jump) of as many hazards as there are masses: (hazards, atoms) arrays.

    Of the kernel only the numbers are read: a base rate, or a clock and a width.
    """
    size = (len(mass), atoms)
    if hasattr(kernel, "clock"):
        time, reading = kernel.clock
        width = kernel.width or np.inf
        total, last = ((1 + width) / width, 1 + width) if kernel.width else (1, 1)
        y = rng.uniform(0, last, size)
        start, end = np.interp(y - width, reading, time), np.interp(y, reading, time)
    else:
        total, start, end = 1, rng.exponential(1 / kernel.base_rate, size), np.full(size, np.inf)
    left = np.cumprod(rng.random(size) ** (1 / (total * mass[:, None])), axis=1)
    shares = -np.diff(left, prepend=1)
    return start, end, (height * rng.gamma(total * mass))[:, None] * shares


def hazard_at(atoms, times):
    start, end, jump = atoms
    return np.column_stack([np.einsum("ij,ij->i", jump, (start <= t) & (t <= end)) for t in times])


def cumulative_at(atoms, times):
    start, end, jump = atoms
    spans = (np.maximum(np.minimum(t, end) - start, 0) for t in times)
    return np.column_stack([np.einsum("ij,ij->i", jump, span) for span in spans])


def weighted_prior(kernel, time, event, mass_prior, height_prior, draws, rng):
    """Hazards from the prior, and the weights that make them the posterior. Given the atoms the
    height has a Gamma posterior, so it is drawn from that and integrated out of the weights."""
    mass = rng.gamma(mass_prior[0], 1 / mass_prior[1], draws)
    start, end, jump = atoms = prior_atoms(kernel, mass, 1.0, rng)
    shape = height_prior[0] + event.sum()
    rate = height_prior[1] + cumulative_at(atoms, time).sum(axis=1)
    weights = hazard_at(atoms, time[event]).prod(axis=1) / rate**shape
    return (start, end, jump * rng.gamma(shape, 1 / rate)[:, None]), weights / weights.sum()
