import json

import pytest

from tests.forecasting import recording


@pytest.mark.parametrize("case", recording.CASES)
def test_the_recommended_figures_are_those_on_record(case):
    recorded = json.loads(recording.RECORD.read_text())[case]
    # Another processor's rounding can change which draws are resampled.
    assert recording.figures(case) == pytest.approx(recorded, rel=1e-3, nan_ok=True)
