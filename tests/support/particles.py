"""A particle filter for stochastic Lorenz-63, which assumes nothing to be Gaussian but
the noise and the observation errors, and the conditional Gaussian run that it is held against."""

import numpy as np

from driver import table, variables


def tendency(state):
    x, y, z = state
    return np.array([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])


def particle_filter(cloud, observed, interval, noise, error, random):
    """Yields the weighted mean and covariance after each observation of x. A step is Heun's,
    between two halves of the noise. The last of x is drawn in view of the observation, to keep
    more particles alive."""
    count, half = cloud.shape[1], np.sqrt(interval / 2) * np.array(noise)[:, None]
    total = half[0]**2 + error**2
    gain = half[0]**2 / total
    for value in observed:
        cloud = cloud + half * random.standard_normal(cloud.shape)
        slope = tendency(cloud)
        cloud += interval / 2 * (slope + tendency(cloud + interval * slope))
        miss = value - cloud[0]
        cloud[0] += gain * miss + np.sqrt(gain) * error * random.standard_normal(count)
        cloud[1:] += half[1:] * random.standard_normal((2, count))
        logs = -miss**2 / total / 2
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        yield cloud @ weights, np.cov(cloud, aweights=weights)
        places = (random.random() + np.arange(count)) / count
        cloud = cloud[:, np.minimum(np.searchsorted(np.cumsum(weights), places), count - 1)]


def filter_moments(output):
    """For each cycle, the mean of (x, y, z) and the covariance of (y, z)."""
    means = [[variables(path)[name].item() for name in "xyz"]
             for path in sorted(output.glob("analysis/*/*.nc"))]
    rows = table(output / "figures.csv")
    covariances = [[float(row["value"]) for row in rows if row["name"] == f"covariance_{pair}"]
                   for pair in ("y_y", "y_z", "y_z", "z_z")]
    return np.array(means), np.array(covariances).T.reshape(-1, 2, 2)


def disagreement(output, count, noise, error, interval):
    """In units of the filter's own spread: the root mean square difference of its mean from that of
    `count` particles, and of its covariance from theirs. They start from its first analysis."""
    means, covariances = filter_moments(output)
    windows = [variables(path)["ObsValue/x"] for path in sorted(output.glob("feedback/*/*.nc"))]
    each, random = len(windows[0]), np.random.default_rng(0)
    cloud = np.vstack([random.normal(means[0, 0], error, count),
                       random.multivariate_normal(means[0, 1:], covariances[0], count).T])
    observed = np.concatenate(windows)[each // 2:-(each // 2)]
    moments = list(particle_filter(cloud, observed, interval, noise, error, random))[each - 1::each]
    assert len(moments) == len(means) - 1
    of_mean, of_covariance = [], []
    for (mean, covariance), own_mean, own in zip(moments, means[1:], covariances[1:]):
        whiten = np.linalg.inv(np.linalg.cholesky(own))
        of_mean.append(whiten @ (mean[1:] - own_mean[1:]))
        of_covariance.append(whiten @ covariance[1:, 1:] @ whiten.T - np.eye(2))
    return np.sqrt(np.mean(np.square(of_mean))), np.sqrt(np.mean(np.square(of_covariance)))
