import pytest

import pumptwin
from pumptwin.optimizer.forecast.forecaster import Forecaster
from support import write_town


@pytest.mark.parametrize("method", ["curve", "fixed"])
def test_a_plan_and_its_prediction_share_one_forecast(tmp_path, monkeypatch, method):
    made, outlook = [], Forecaster.outlook
    monkeypatch.setattr(Forecaster, "outlook", lambda *given: made.append(1) or outlook(*given))
    scenario = write_town(tmp_path, optimizer={"population": 8, "generations": 2})
    assert pumptwin.plan(scenario, out=tmp_path / "out", method=method).summary["cost"] > 0
    assert len(made) == 1
