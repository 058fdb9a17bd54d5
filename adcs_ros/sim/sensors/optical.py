"""Sensors with a field of view: fine sun, horizon and star tracker."""

import math

from adcs_ros.compiled import kernel
from adcs_ros.config.scenario import Scenario
from adcs_ros.config.sensors import (
    FIXED_SHARE_OF_ACCURACY,
    NOISE_SHARE_OF_ACCURACY,
    FineSun,
    Horizon,
)
from adcs_ros.environment.star_tracker import View, sees_stars, view_of
from adcs_ros.flight.signals import AttitudeSample, DirectionSample, made
from adcs_ros.geometry.mounting import mounted
from adcs_ros.geometry.rotations import IDENTITY, Quaternion, rotate_back, turned
from adcs_ros.geometry.vectors import (
    ZERO,
    Array,
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    scale,
    unit,
    vector_at,
)
from adcs_ros.sim.noise import noise_rows
from adcs_ros.sim.truth import Truth
from adcs_ros.sim.truth_errors import Errors

_ENOUGH_SUN = 0.5


class _Heads:
    """Heads that find a direction. The one that has it nearest its boresight reports."""

    def __init__(
        self,
        device: str,
        scenario: Scenario,
        sensor: FineSun | Horizon,
        boresights: tuple[Vector, ...],
    ) -> None:
        accuracy_rad = math.radians(sensor.accuracy_deg)
        self._boresights = mounted(sensor.mounting_rpy_deg, boresights)
        tolerance_rad = FIXED_SHARE_OF_ACCURACY * accuracy_rad
        self._fixed_errors_rad = Errors(scenario, device).within(tolerance_rad, len(boresights), 3)
        self._noise_rad = NOISE_SHARE_OF_ACCURACY * accuracy_rad
        self._edge_cosine = math.cos(math.radians(sensor.half_angle_deg))
        self._noise = noise_rows(scenario.seed, device, 3)

    def _find(self, truth: Truth, toward: Vector, sign: float) -> DirectionSample:
        noise = next(self._noise)
        if truth.sunlit < _ENOUGH_SUN:
            return DirectionSample(truth.time_s, False, 0, ZERO)
        return made(
            DirectionSample,
            (
                truth.time_s,
                *_read_direction(
                    self._boresights,
                    self._fixed_errors_rad,
                    self._edge_cosine,
                    self._noise_rad,
                    noise,
                    truth.attitude,
                    toward,
                    sign,
                ),
            ),
        )


class FineSunModel(_Heads):
    def __init__(self, device: str, scenario: Scenario) -> None:
        sensor = scenario.vehicle.sensors.sun_fine
        assert sensor is not None
        super().__init__(device, scenario, sensor, sensor.boresights)

    def sample(self, truth: Truth) -> DirectionSample:
        return self._find(truth, truth.sun, 1.0)


class HorizonModel(_Heads):
    def __init__(self, device: str, scenario: Scenario) -> None:
        sensor = scenario.vehicle.sensors.horizon
        assert sensor is not None
        super().__init__(device, scenario, sensor, (sensor.boresight,))

    def sample(self, truth: Truth) -> DirectionSample:
        return self._find(truth, truth.position_m, -1.0)


class StarTrackerModel:
    """It solves once a second, however fast the control cycle."""

    def __init__(self, device: str, scenario: Scenario) -> None:
        sensor = scenario.vehicle.sensors.star_tracker
        assert sensor is not None
        self._view = view_of(sensor)
        self._noise_rad = (
            math.radians(sensor.cross_noise_deg),
            math.radians(sensor.roll_noise_deg),
        )
        self._noise = noise_rows(scenario.seed, device, 3)

    def sample(self, truth: Truth) -> AttitudeSample:
        if not truth.time_s.is_integer():
            return AttitudeSample(truth.time_s, False, IDENTITY)
        return made(
            AttitudeSample,
            (
                truth.time_s,
                *_read_attitude(
                    self._view,
                    self._noise_rad,
                    next(self._noise),
                    truth.attitude,
                    truth.rate_body_rad_s,
                    truth.position_m,
                    truth.sun,
                ),
            ),
        )


@kernel
def _read_direction(
    boresights: Array,
    fixed_errors_rad: Array,
    edge_cosine: float,
    noise_rad: float,
    noise: Array,
    attitude: Quaternion,
    toward: Vector,
    sign: float,
) -> tuple[bool, int, Vector]:
    direction = rotate_back(attitude, scale(unit(toward), sign))
    best, best_cosine = -1, edge_cosine
    for head in range(len(boresights)):
        cosine = dot(vector_at(boresights[head], 0), direction)
        if cosine > best_cosine:
            best, best_cosine = head, cosine
    if best < 0:
        return False, 0, ZERO
    error_rad = add_scaled(vector_at(fixed_errors_rad[best], 0), vector_at(noise, 0), noise_rad)
    return True, best, unit(add(direction, cross(error_rad, direction)))


@kernel
def _read_attitude(
    view: View,
    noise_rad: tuple[float, float],
    noise: Array,
    attitude: Quaternion,
    rate_body_rad_s: Vector,
    position_m: Vector,
    sun: Vector,
) -> tuple[bool, Quaternion]:
    if not sees_stars(view, attitude, rate_body_rad_s, position_m, sun):
        return False, IDENTITY
    boresight_body, (across, about) = view[0], noise_rad
    draw = vector_at(noise, 0)
    error_rad = add_scaled(
        scale(draw, across), boresight_body, (about - across) * dot(draw, boresight_body)
    )
    return True, turned(attitude, error_rad)
