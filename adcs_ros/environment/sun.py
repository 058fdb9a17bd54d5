"""Where the Sun is, and how much of it the Earth hides."""

import math
from datetime import datetime

import erfa
import numpy as np

from adcs_ros.compiled import kernel
from adcs_ros.geometry.earth import EARTH_RADIUS_M
from adcs_ros.geometry.time import DAY_S, J2000_JD, tt_days
from adcs_ros.geometry.vectors import Array, Vector, angle_between, dot, norm, subtract, unit

ASTRONOMICAL_UNIT_M = 149_597_870_700.0
SUN_RADIUS_M = 6.957e8
_SUN_MU_M3_S2 = 1.327_124_4e20
_LIGHT_SPEED_M_S = 299_792_458.0


def sun_positions_m(epoch: datetime, times_s: Array) -> Array:
    """Return the Sun's apparent position from the Earth, in GCRS, at times within hours."""
    middle_s = 0.5 * float(times_s[0] + times_s[-1])
    # The series is slow, so it is summed once. The bare ufunc does not warn outside 1900-2100.
    earth, _, _ = erfa.ufunc.epv00(J2000_JD, tt_days(epoch) + middle_s / DAY_S)
    position_m = -ASTRONOMICAL_UNIT_M * earth["p"]
    velocity_m_s = -ASTRONOMICAL_UNIT_M / DAY_S * earth["v"]
    # To first order, aberration shows the Sun where it was when its light left.
    light_time_s = math.hypot(*position_m) / _LIGHT_SPEED_M_S
    spans_s = times_s - middle_s - light_time_s
    falling = 1.0 - 0.5 * _SUN_MU_M3_S2 / math.hypot(*position_m) ** 3 * spans_s**2
    return np.asarray(np.outer(falling, position_m) + np.outer(spans_s, velocity_m_s))


@kernel
def sunlit_fraction(position_m: Vector, sun_position_m: Vector) -> float:
    """Return the part of the Sun's disc that a spherical Earth leaves in view."""
    sunward_m2 = dot(position_m, sun_position_m)
    if sunward_m2 >= 0.0:
        return 1.0
    behind_m = -sunward_m2 / norm(sun_position_m)
    penumbra_radius_m = 1.001 * EARTH_RADIUS_M + 0.005 * behind_m  # generous in every season
    off_axis_m2 = dot(position_m, position_m) - behind_m * behind_m
    if off_axis_m2 > penumbra_radius_m * penumbra_radius_m:
        return 1.0
    from_sun_m = subtract(position_m, sun_position_m)
    sun_rad = math.asin(SUN_RADIUS_M / norm(from_sun_m))
    earth_rad = math.asin(min(1.0, EARTH_RADIUS_M / norm(position_m)))
    # The limb is all but straight across the small solar disc, which it cuts along a chord.
    chord = (angle_between(position_m, from_sun_m) - earth_rad) / sun_rad
    if abs(chord) >= 1.0:
        return 1.0 if chord > 0.0 else 0.0
    return 0.5 + (math.asin(chord) + chord * math.sqrt(1.0 - chord * chord)) / math.pi


@kernel
def sunlight(position_m: Vector, sun_position_m: Vector) -> tuple[Vector, float, float]:
    """Return the Sun's direction, its intensity (1 at 1 au) and the part in view."""
    sunward_m = subtract(sun_position_m, position_m)
    intensity = ASTRONOMICAL_UNIT_M**2 / dot(sunward_m, sunward_m)
    return unit(sunward_m), intensity, sunlit_fraction(position_m, sun_position_m)
