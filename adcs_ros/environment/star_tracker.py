"""When a star tracker can see stars."""

import math

from adcs_ros.compiled import kernel
from adcs_ros.config.sensors import StarTracker
from adcs_ros.geometry.earth import EARTH_RADIUS_M
from adcs_ros.geometry.mounting import mounted
from adcs_ros.geometry.rotations import Quaternion, rotate
from adcs_ros.geometry.vectors import Vector, angle_between, as_vector, norm

View = tuple[Vector, float, float, float]
"""The boresight in body axes, the top rate, and the least angles to the Sun and to the limb."""


def view_of(tracker: StarTracker, margin_rad: float = 0.0, rate_share: float = 1.0) -> View:
    return (
        as_vector(mounted(tracker.mounting_rpy_deg, [tracker.boresight])[0]),
        rate_share * math.radians(tracker.max_rate_deg_s),
        math.radians(tracker.sun_exclusion_deg) + margin_rad,
        math.radians(tracker.earth_exclusion_deg) + margin_rad,
    )


@kernel
def sees_stars(
    view: View, attitude: Quaternion, rate_body_rad_s: Vector, position_m: Vector, sun: Vector
) -> bool:
    boresight_body, max_rate_rad_s, sun_exclusion_rad, earth_exclusion_rad = view
    boresight = rotate(attitude, boresight_body)
    limb_rad = math.asin(min(1.0, EARTH_RADIUS_M / norm(position_m)))
    return (
        norm(rate_body_rad_s) <= max_rate_rad_s
        and angle_between(boresight, sun) >= sun_exclusion_rad
        and math.pi - angle_between(boresight, position_m) - limb_rad >= earth_exclusion_rad
    )
