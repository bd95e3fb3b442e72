"""Plain systems of the Gaussian affine models, from their parameters in percent."""

import numpy as np
from scipy import integrate

from tests.independent import discretize, read_dynamics, read_matrix, read_noise

DT = 1 / 12
FLOOR = 1e-4


def riccati(constant, kappa, covariance, slopes, years):
    """Integrate the equations of a continuous-time model."""

    def change(_, state):
        b = state[1:]
        return np.r_[b @ constant - b @ covariance @ b / 200, slopes - kappa.T @ b]

    ends = [
        integrate.solve_ivp(
            change, (0, m), np.zeros(1 + len(slopes)), "DOP853", rtol=1e-13, atol=1e-14
        )
        for m in years
    ]
    curve = np.array([end.y[:, -1] / m for end, m in zip(ends, years, strict=True)])
    return curve[:, 0], curve[:, 1:]


def recursion(constant, phi, covariance, slopes, years, intercept=0.0, dt=DT):
    """Price one period at a time; the maturities must be whole periods."""
    periods = np.round(np.asarray(years) / dt).astype(int)
    a, b, rows = 0.0, np.zeros(len(slopes)), []
    for _ in range(periods.max()):
        a += dt * intercept + b @ constant - b @ covariance @ b / 200
        b = dt * slopes + phi.T @ b
        rows.append(np.r_[a, b])
    curve = np.array(rows)[periods - 1] / (periods * dt)[:, None]
    return curve[:, 0], curve[:, 1:]


def vector(params, key, labels):
    return np.array([params[f"{key}.{label}"] for label in labels])


def vasicek(model, params, years, labels):
    factors, k = model.state_names, model.k_factors
    discrete, cascade = model.time == "discrete", model.dynamics == "correlated"
    constant_prices = model.risk_price == "constant"
    roots = vector(params, ("phi" if discrete else "kappa") + "_q" * (not constant_prices), factors)
    matrix = np.diag(roots) + cascade * np.diag((1 - roots if discrete else -roots)[:-1], 1)
    slopes = np.eye(k)[0] if cascade else np.ones(k)
    sigma = read_matrix(params, "sigma", factors)
    cov = sigma @ sigma.T
    if constant_prices:
        mean = params["mean.short_rate"] * (np.ones(k) if cascade else np.eye(k)[-1])
        premium = vector(params, "premium", factors)
        constant = mean - matrix @ mean - premium * DT if discrete else matrix @ mean - premium
        dynamics = (mean, matrix, cov) if discrete else (mean, *discretize(matrix, cov, DT))
    else:
        constant, dynamics = params["k_inf"] * np.eye(k)[-1], read_dynamics(params, factors, DT)
    curve = (recursion if discrete else riccati)(constant, matrix, cov, slopes, years)
    return *curve, read_noise(params, labels), *dynamics


def short_rate_based(model, params, years, labels):
    factors, g = model.state_names, np.exp(-params["decay"] * DT)
    k = len(factors)
    phi = np.array([[1, 1 - g, 1 - g, 1 - g], [0, g, g - 1, g - 1], [0, 0, g, g - 1], [0, 0, 0, g]])
    dynamics, first = read_dynamics(params, factors, DT), np.eye(k)[0]
    cov = dynamics[2] * ("k_inf" in params)
    curve = recursion(params.get("k_inf", 0) * first, phi[:k, :k], cov, first, years)
    return *curve, read_noise(params, labels), *dynamics


def jsz(model, params, years, labels):
    """Follow the paper, with a diagonal risk-neutral matrix."""
    k, weights = model.k_factors, model.portfolios.to_numpy()
    phi = np.diag(vector(params, "phi_q", range(1, k + 1)))
    constant, ones = params["k_inf"] * np.eye(k)[0], np.ones(k)
    dynamics = read_dynamics(params, model.state_names, DT)
    inverse = np.linalg.inv(weights @ recursion(constant, phi, 0 * phi, ones, model.maturities)[1])
    cov = inverse @ dynamics[2] @ inverse.T
    shift = weights @ recursion(constant, phi, cov, ones, model.maturities)[0]
    intercept, design = recursion(constant, phi, cov, ones, years)
    noise = read_noise(params, labels, FLOOR)
    if model.exact and len(labels) == weights.any(0).sum():
        rest = np.eye(len(labels)) - weights.T @ np.linalg.solve(weights @ weights.T, weights)
        noise = rest @ np.diag(noise) @ rest + FLOOR**2 * np.eye(len(labels))
    return intercept - design @ inverse @ shift, design @ inverse, noise, *dynamics


def acm(model, params, years, labels):
    factors = model.state_names
    mean, phi, cov = dynamics = read_dynamics(params, factors, DT)
    constant = mean - phi @ mean - vector(params, "lambda0", factors)
    neutral = phi - read_matrix(params, "lambda1", factors)
    slopes = vector(params, "delta1", factors)
    curve = recursion(constant, neutral, cov, slopes, years, params["delta0"])
    return *curve, read_noise(params, labels), *dynamics


def empirical(model, params, years, labels):
    """Take the loadings from the model: other tests check their restriction and interpolation."""
    curve = model.smooth(params).loadings(list(years)).to_numpy()
    dynamics = read_dynamics(params, model.state_names, DT)
    return curve[:, 0], curve[:, 1:], read_noise(params, labels), *dynamics
