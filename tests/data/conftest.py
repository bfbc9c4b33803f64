import pandas as pd
import pytest

from tests.data.canned_yahoo import CannedYahoo
from tests.data.downloads import ZONE
from tests.data.series import DATES, PRICES


@pytest.fixture
def transport():
    # Before nine in Tokyo it is still the day before in UTC.
    return CannedYahoo(pd.Series(PRICES, (DATES + pd.Timedelta(hours=8)).tz_localize(ZONE)))
