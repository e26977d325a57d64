import pandas as pd
import pytest

from perishlib.bakery import Bakery


@pytest.fixture
def study(tmp_path):
    """Write a table as a till log, and study it."""

    def write_and_read(columns, **inputs):
        path = tmp_path / "log.csv"
        pd.DataFrame(columns).to_csv(path, index=False)
        return Bakery(sales_file=str(path), **inputs).study

    return write_and_read
