"""One cycle's vector and attitude updates in a single call, which costs less than one each."""

import math

from adcs_ros.compiled import Packed, kernel
from adcs_ros.flight.estimation.measurements import (
    use_direction,
    use_gyro,
    use_magnetometer,
    use_star_tracker,
)
from adcs_ros.geometry.rotations import Quaternion
from adcs_ros.geometry.vectors import ZERO, Array, Vector, scale

# What to do with a reading: nothing, only say how surprising it is, or also learn from it.
IGNORE, CHECK, USE = 0, 1, 2


@kernel
def fuse(
    settings: Packed,
    work: Array,
    covariance: Array,
    plans: tuple[int, int, int, int, int],
    rate_rad_s: Vector,
    attitude: Quaternion,
    field_body_t: Vector,
    nadir_body: Vector,
    sun_body: Vector,
    position_m: Vector,
    velocity_m_s: Vector,
    field_t: Vector,
    field_rate_t_s: Vector,
    sun: Vector,
    magnetometer_noise_factor: float,
) -> tuple[float, float, float, float, float]:
    """Take the gyro, star tracker, magnetometer, horizon and fine sun readings, each by its plan.

    Returns their surprises in that order, and NaN for one that was ignored.
    """
    model = settings[0]
    gyro = tracker = magnetometer = horizon = sun_fine = math.nan
    if plans[0]:
        gyro = use_gyro(settings, work, covariance, rate_rad_s)
    if plans[1]:
        tracker = use_star_tracker(settings, work, covariance, attitude, plans[1] == USE)
    if plans[2]:
        magnetometer = use_magnetometer(
            settings,
            work,
            covariance,
            field_body_t,
            field_t,
            field_rate_t_s,
            magnetometer_noise_factor,
        )
    if plans[3]:
        horizon = use_direction(
            settings,
            work,
            covariance,
            scale(nadir_body, -1.0),
            position_m,
            velocity_m_s,
            model["horizon"],
            model["horizon_noise"],
            plans[3] == USE,
        )
    if plans[4]:
        sun_fine = use_direction(
            settings,
            work,
            covariance,
            sun_body,
            sun,
            ZERO,
            model["sun_fine"],
            model["sun_fine_noise"],
            plans[4] == USE,
        )
    return gyro, tracker, magnetometer, horizon, sun_fine
