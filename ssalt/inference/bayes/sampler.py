"""Random-walk Metropolis-Hastings, for many chains and many posteriors at once.

Points are arrays of (posteriors, chains, coordinates). One analysis is a batch of one posterior.
"""

from collections.abc import Callable

import numpy as np

from ssalt._types import Array

# Takes points, and gives the log density of each up to a constant; -inf where it is zero.
LogDensity = Callable[[Array], Array]

_WINDOWS = np.array([1, 1, 1, 1, 2, 2, 3, 4]) / 15  # shares of the warm-up


def metropolis(
    log_density: LogDensity, x: Array, root: Array, n_steps: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Walk from x with normal jumps of covariance root @ root.T.

    Returns the path, with the steps along a new first axis, and each chain's acceptance rate.
    """
    path, accepted = np.empty((n_steps, *x.shape)), np.zeros(x.shape[:-1])
    height = log_density(x)
    for step in range(n_steps):
        proposal = x + rng.standard_normal(x.shape) @ root.mT
        new_height = log_density(proposal)
        # Accept with probability min(1, ratio of densities); log(uniform) is minus an exponential.
        accept = new_height > height - rng.standard_exponential(height.shape)
        path[step] = x = np.where(accept[..., None], proposal, x)
        height = np.where(accept, new_height, height)
        accepted += accept
    return path, accepted / n_steps


def warm_up(
    log_density: LogDensity, x: Array, covariance: Array, n_steps: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Let the chains find the posterior, and tune the jumps to it. Returns the new x and root.

    The best jumps have the posterior's own shape, and a length at which 23% (in many dimensions)
    to 44% (in one) are accepted. Tuning stops here, since it would bias the draws that are kept.
    """
    size, _, p = x.shape
    goal, length = 0.23 + 0.21 / p, np.full((size, 1, 1), 2.38 / np.sqrt(p))
    for window, share in enumerate(_WINDOWS):
        root, paths = np.linalg.cholesky(covariance), []
        for burst in np.array_split(np.arange(int(share * n_steps)), 4):
            if len(burst):
                path, rate = metropolis(log_density, x, length * root, len(burst), rng)
                length *= np.exp(2.5 * (rate.mean(axis=1) - goal))[:, None, None]
                x = path[-1]
                paths.append(path)
        if window < len(_WINDOWS) - 2:
            x = _rescue(x, log_density(x))
        if paths and window < len(_WINDOWS) - 1:
            seen = np.concatenate(paths).transpose(1, 0, 2, 3).reshape(size, -1, p)
            seen = seen - seen.mean(axis=1, keepdims=True)
            # The jumps now in use count as 100 draws, which steadies a short window.
            implied = covariance * length**2 * p / 2.38**2
            covariance = (seen.mT @ seen + 100 * implied) / (seen.shape[1] + 100)
            length[:] = 2.38 / np.sqrt(p)
    return x, length * np.linalg.cholesky(covariance)


def _rescue(x: Array, height: Array) -> Array:
    """Move a chain that is stranded where the density is negligible to join the highest."""
    stranded = height < height.max(axis=1, keepdims=True) - 15 - x.shape[-1]
    best = np.take_along_axis(x, height.argmax(axis=1)[:, None, None], axis=1)
    return np.where(stranded[..., None], best, x)
