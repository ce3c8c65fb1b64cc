from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def annuity():
    """The annuity-due on Makeham's law of the Standard Ultimate Life Table, summed here."""

    def value(age, rate=0.05):
        times = np.arange(131 - age)
        hazard = 0.00022 * times + 2.7e-6 * 1.124**age * (1.124**times - 1) / np.log(1.124)
        return float(np.sum(np.exp(-hazard) / (1 + rate) ** times))

    return value


@pytest.fixture(scope="session")
def pensions():
    return """
        table = sult; i = 5%
        input x = 65
        input pension = 1000
        liability = pension * ä_x
        output liability
    """


@pytest.fixture
def members():
    draw = np.random.default_rng(7)
    size = 20_000
    return pd.DataFrame(
        {
            "id": np.arange(size),
            "x": draw.integers(55, 95, size),
            "pension": draw.uniform(1e2, 1e6, size),
            "section": draw.choice(["works", "staff", "board"], size),
        }
    )
