"""Sizes beyond which a request is refused at once."""

MOST_YIELDS = 20_000_000
MOST_MATURITIES = 2000
MOST_NOISES = 400
MOST_PARAMETERS = 600
MOST_FACTORS = 64
#: Bytes that simulated paths, or arrays of maturities by maturities for every date, may take.
MEMORY_LIMIT = 4e9


def check_size(nobs: int, k_endog: int, noise: str) -> None:
    """Refuse a panel that would take hours or exhaust memory."""
    if nobs * k_endog > MOST_YIELDS or k_endog > MOST_MATURITIES:
        raise ValueError(
            f"The panel is too large: {nobs:,} dates by {k_endog:,} maturities, and the limits are "
            f"{MOST_YIELDS:,} yields and {MOST_MATURITIES:,} maturities. Keep fewer maturities or "
            "resample the dates, and check that dates run down the rows."
        )
    if noise == "diagonal" and k_endog > MOST_NOISES:
        raise ValueError(
            f"Too many maturities for a noise each: {k_endog}, and the limit is {MOST_NOISES}. "
            'Pass noise="scalar", or keep fewer maturities.'
        )


def check_factors(k: int, order: int = 1) -> None:
    """Refuse so many factors that their stationary covariance would exhaust memory."""
    if k > MOST_FACTORS:
        raise ValueError(f"Too many factors and macro variables: {k}. Use at most {MOST_FACTORS}.")
    if k * order > MOST_FACTORS:
        raise ValueError(f"Too many lags of {k} factors. Use order={MOST_FACTORS // k} at most.")


def check_parameters(k_free: int) -> None:
    """Refuse to maximise over so many parameters that it would take hours."""
    if k_free > MOST_PARAMETERS:
        raise ValueError(
            f"Too many parameters for maximum likelihood: {k_free}, and the limit is "
            f'{MOST_PARAMETERS}. Use method="two-step", or fewer maturities or factors.'
        )


def check_paths(steps: int, series: int, paths: int) -> None:
    """Refuse simulations that would not fit in memory."""
    if (size := 8 * steps * series * paths) > MEMORY_LIMIT:
        raise MemoryError(
            f"These paths need {size / 1e9:.0f} GB, and the limit is {MEMORY_LIMIT / 1e9:.0f} GB. "
            "Ask for fewer maturities, or draw them in batches from one rng."
        )


def check_memory(nobs: int, k_endog: int, arrays: int, remedy: str) -> None:
    """Refuse to build ``arrays`` square arrays per date if they exceed the limit."""
    size = 8 * arrays * nobs * k_endog**2
    if size > MEMORY_LIMIT:
        raise MemoryError(
            f"This needs covariances among {k_endog} maturities on {nobs} dates, about "
            f"{size / 1e9:.0f} GB, and the limit is {MEMORY_LIMIT / 1e9:.0f} GB. {remedy}"
        )


def check_decomposition(nobs: int, k_endog: int) -> None:
    """Refuse weights of every yield on every date that would not fit in memory."""
    if (size := 32 * (nobs * k_endog) ** 2) > MEMORY_LIMIT:
        raise MemoryError(
            f"A decomposition of {nobs} dates by {k_endog} series needs about {size / 1e9:.0f} GB, "
            f"and the limit is {MEMORY_LIMIT / 1e9:.0f} GB. apply() the results to a shorter span."
        )
