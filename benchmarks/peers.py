"""What a user has without this package."""

import warnings

import numpy as np
from scipy.optimize import minimize_scalar
from statsmodels.tsa.statespace import tools
from statsmodels.tsa.statespace.mlemodel import MLEModel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _loadings(decays, years):
    slopes = [(1 - np.exp(-decay * years)) / (decay * years) for decay in decays]
    humps = [slope - np.exp(-decay * years) for slope, decay in zip(slopes, decays, strict=True)]
    return np.stack([np.ones_like(years), *slopes, *humps], axis=-1)


class PlainModel(MLEModel):
    """A careful, ordinary subclass, in percent, with two-step start values."""

    def __init__(self, yields, years, k_states, scalar_noise=False):
        super().__init__(np.asarray(yields), k_states, initialization="stationary")
        self.years, self.k_noise = np.asarray(years), 1 if scalar_noise else len(years)
        self["selection"] = np.eye(k_states)

    def two_step(self, design):
        factors = np.linalg.lstsq(design, self.endog.T, rcond=None)[0].T
        variances = np.mean((self.endog - factors @ design.T) ** 2, axis=0)
        return factors, np.sqrt(variances if self.k_noise > 1 else [variances.mean()])

    def set_noise(self, noise):
        self["obs_cov"] = np.diag(noise**2 * np.ones(self.k_endog))

    def converge(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.fit(maxiter=5000, maxfun=10**7, disp=False)


class PlainDNS(PlainModel):
    """Correlated factors: decay, mean, transition, Cholesky factor and noise."""

    @property
    def start_params(self):
        factors, noise = self.two_step(_loadings([0.7308], self.years))
        centred = factors - factors.mean(0)
        phi = np.linalg.lstsq(centred[:-1], centred[1:], rcond=None)[0].T
        root = np.linalg.cholesky(np.cov((centred[1:] - centred[:-1] @ phi.T).T))
        return np.r_[0.7308, factors.mean(0), phi.ravel(), root[np.tril_indices(3)], noise]

    def transform_params(self, free):
        phi = tools.constrain_stationary_multivariate(free[4:13].reshape(3, 3), np.eye(3))[0]
        return np.r_[np.exp(free[0]), free[1:4], phi.ravel(), free[13:]]

    def untransform_params(self, params):
        phi = tools.unconstrain_stationary_multivariate(params[4:13].reshape(3, 3), np.eye(3))[0]
        return np.r_[np.log(params[0]), params[1:4], phi.ravel(), params[13:]]

    def update(self, params, **kwargs):
        params = super().update(params, **kwargs)
        phi, root = params[4:13].reshape(3, 3), np.zeros((3, 3), params.dtype)
        root[np.tril_indices(3)] = params[13:19]
        self["design"] = _loadings(params[:1], self.years)
        self["transition"], self["state_cov"] = phi, root @ root.T
        self["state_intercept"] = (np.eye(3) - phi) @ params[1:4]
        self.set_noise(params[19:])


class PlainAFNS(PlainModel):
    """Three or five independent factors: mean, then decays, kappa, sigma and noise."""

    def __init__(self, yields, years, k_states, dt, scalar_noise=False):
        super().__init__(yields, years, k_states, scalar_noise)
        self.dt, self.k_decays = dt, k_states // 2

    @property
    def start_params(self):
        decays = [1.0, 0.25]
        if self.k_decays == 1:
            fit = minimize_scalar(
                lambda d: np.sum(self.two_step(_loadings([d], self.years))[1] ** 2),
                bounds=(0.1, 2),
            )
            decays = [fit.x]
        factors, noise = self.two_step(_loadings(decays, self.years))
        phi = np.array([np.polyfit(x[:-1], x[1:], 1)[0] for x in factors.T])
        kappa = np.maximum(-np.log(phi) / self.dt, 0.02)
        sigma = np.diff(factors, axis=0).std(0) / np.sqrt(self.dt)
        return np.r_[factors.mean(0), decays, kappa, sigma, noise]

    def transform_params(self, free):
        return np.r_[free[: self.k_states], np.exp(free[self.k_states :])]

    def untransform_params(self, params):
        return np.r_[params[: self.k_states], np.log(params[self.k_states :])]

    def update(self, params, **kwargs):
        params = super().update(params, **kwargs)
        ends = np.cumsum([self.k_states, self.k_decays, self.k_states, self.k_states])
        mean, decays, kappa, sigma, noise = np.split(params, ends)
        grid = self.years[:, None] * (1 + _NODES) / 2
        squares = (grid[..., None] * _loadings(decays, grid)) ** 2 @ sigma**2
        phi = np.exp(-kappa * self.dt)
        self["obs_intercept"] = -squares @ _WEIGHTS / 400
        self["design"] = _loadings(decays, self.years)
        self["transition"], self["state_intercept"] = np.diag(phi), (1 - phi) * mean
        self["state_cov"] = np.diag(sigma**2 * (1 - phi**2) / (2 * kappa))
        self.set_noise(noise)


class PlainVasicek(PlainModel):
    """Babbs and Nowman's form: speeds, prices of risk, the mean, a Cholesky factor and noise."""

    dt = 1 / 12

    @property
    def start_params(self):
        k, kappa = self.k_states, np.geomspace(0.05, 1.5, self.k_states)
        factors, noise = self.two_step(self._average(np.outer(self.years, kappa)))
        root = np.linalg.cholesky(np.cov(np.diff(factors, axis=0).T) / self.dt)
        return np.r_[kappa, np.zeros(k), self.endog[:, 0].mean(), root[np.tril_indices(k)], noise]

    @staticmethod
    def _average(x):
        return (1 - np.exp(-x)) / x

    def transform_params(self, free):
        return np.r_[np.exp(free[: self.k_states]), free[self.k_states :]]

    def untransform_params(self, params):
        return np.r_[np.log(params[: self.k_states]), params[self.k_states :]]

    def update(self, params, **kwargs):
        params, k = super().update(params, **kwargs), self.k_states
        kappa, prices, mean, lower, noise = np.split(params, np.cumsum([k, k, 1, k * (k + 1) // 2]))
        root = np.zeros((k, k), params.dtype)
        root[np.tril_indices(k)] = lower
        cov, pairs = root @ root.T, kappa + kappa[:, None]
        design = self._average(np.outer(self.years, kappa))
        both = self._average(self.years[:, None, None] * pairs)
        shapes = 1 - design[:, :, None] - design[:, None, :] + both
        convexity = (shapes * cov / np.outer(kappa, kappa)).sum((1, 2)) / 200
        self["obs_intercept"] = mean - (1 - design) @ (root @ prices / kappa) - convexity
        self["design"], self["transition"] = design, np.diag(np.exp(-kappa * self.dt))
        self["state_cov"] = cov * self.dt * self._average(pairs * self.dt)
        self.set_noise(noise)


def pyacm_premium(yields):
    """Return the premia of the PyPI package pyacm, from yields at 1 to 120 months in percent."""
    from pyacm import NominalACM

    curve = (yields / 100).set_axis(range(1, 121), axis=1)
    return NominalACM(curve, selected_maturities=[6, *range(12, 121, 12)]).tp


def nss_engine(yields, years, **options):
    """Return the log likelihood that the PyPI package nss-engine reaches."""
    from nss_engine.statespace import fit_dns

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fit_dns(yields.set_axis(years, axis=1), **options).loglik
