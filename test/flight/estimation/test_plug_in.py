import numpy as np
import pytest

from adcs_ros.errors import FlightError
from support.flights import flown

SOURCE = """
import numpy as np
from adcs_ros.api import Estimate

class Own:
    def __init__(self, vehicle):
        pass

    def step(self, samples, environment, torquers):
        rate, field = samples["gyro"].rate_body_rad_s, samples["magnetometer"].field_body_t
        return {}
"""
KNOWN = "Estimate(0, 1, {0}((0, 0, 0, 1)), {0}((0, 0, 0)), 1, {0}(rate), field_body_t={0}(field))"


@pytest.fixture
def fly(tmp_path):
    def fly_with(expression):
        path = tmp_path / f"own_{len(list(tmp_path.iterdir()))}.py"
        path.write_text(SOURCE.format(expression))
        changes = {"estimator.method": f"{path}:Own"}
        return flown("eo_12u", changes, commands=[{"mode": "nadir"}], duration_s=10)

    return fly_with


@pytest.mark.parametrize("container", ["np.array", "list"])
def test_arrays_and_lists_fly_as_tuples_do(fly, container):
    plain, other = fly(KNOWN.format("tuple")), fly(KNOWN.format(container))
    assert np.abs(plain["wheel_speeds_rad_s"][-1]).max() > 10
    np.testing.assert_array_equal(other["wheel_speeds_rad_s"], plain["wheel_speeds_rad_s"])


@pytest.mark.parametrize(
    ("expression", "complaint"),
    [
        ("None", "Own returned NoneType, not an Estimate"),
        ("Estimate(0, attitude=(0, 0, 1))", r"Own gave \(0, 0, 1\) for `attitude`"),
        ("Estimate(0, rate_body_rad_s=(np.nan, 0, 0))", "`rate_body_rad_s`, which takes a finite"),
        ("Estimate(0, sun_intensity='bright')", "`sun_intensity`"),
    ],
)
def test_an_unusable_estimate_ends_the_flight_with_its_name(fly, expression, complaint):
    with pytest.raises(FlightError, match=complaint):
        fly(expression)
