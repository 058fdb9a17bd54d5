"""The multiplicative extended Kalman filter, which fuses whichever sensors are valid."""

import math
from collections.abc import Container, Sequence

import numpy as np

from adcs_ros.config.sensors import CoarseSun
from adcs_ros.config.vehicle import Vehicle
from adcs_ros.environment.albedo import earth_patches
from adcs_ros.flight.estimation import prediction
from adcs_ros.flight.estimation.fusion import CHECK, IGNORE, USE, fuse
from adcs_ros.flight.estimation.kalman import aligned_zeros
from adcs_ros.flight.estimation.measurements import use_photodiodes
from adcs_ros.flight.estimation.prediction import WHEEL_SPEED, refresh_inertias
from adcs_ros.flight.estimation.readout import Knowledge, Learnt, read_out
from adcs_ros.flight.estimation.settings import filter_settings, torque_noise_nm_rts
from adcs_ros.flight.estimation.states import (
    ABSENT,
    MOMENTUM,
    MOVING,
    RETENTION,
    STATE,
    WALK,
    WORK_ROWS,
    Block,
    StateLayout,
    field_error_block,
    gyro_axis_error,
    gyro_blocks,
)
from adcs_ros.flight.estimation.static import StaticSolution
from adcs_ros.flight.signals import (
    NO_VALUES,
    AttitudeSample,
    DirectionSample,
    Environment,
    RateSample,
    Samples,
    WheelSample,
)
from adcs_ros.geometry.mounting import mounted
from adcs_ros.geometry.rotations import IDENTITY, as_matrix
from adcs_ros.geometry.vectors import ZERO, Array, Vector

_DOUBTED_ATTITUDE_RAD = math.radians(3.0)
_DOUBTED_RATE_RAD_S = math.radians(0.2)
_DOUBTED_GYRO_BIAS_RAD_S = math.radians(1.0)
_DOUBTED_FIELD_T = 1e-5
_FULL_SUN_FOR_S = 3.0  # the edge of the shadow is not known well enough to use its light
_AFTER_THE_GYRO = ("star_tracker", "magnetometer", "horizon", "sun_fine")
_NO_GYRO = ("gyro", RateSample(0.0, False, ZERO))
_NO_STARS = AttitudeSample(0.0, False, IDENTITY)
_NO_DIRECTION = DirectionSample(0.0, False, 0, ZERO)


class AttitudeFilter:
    """With `dynamic` it predicts on the vehicle's dynamics; without, on the gyro."""

    def __init__(self, vehicle: Vehicle, dynamic: bool) -> None:
        self._vehicle, self._dynamic = vehicle, dynamic
        self._layout = layout = StateLayout(vehicle, dynamic)
        self._work = aligned_zeros(WORK_ROWS, layout.size)
        self._covariance = aligned_zeros(layout.size, layout.size)
        self._settings = filter_settings(vehicle, layout)
        self._wheels = np.zeros((vehicle.wheel_count if dynamic else 0, prediction.WHEEL_COLUMNS))
        if vehicle.wheels and dynamic:
            self._wheels[:, :3] = vehicle.wheels.inertia_kg_m2 * np.array(vehicle.wheels.axes)
            self._wheels[:, prediction.WHEEL_INERTIA] = vehicle.wheels.inertia_kg_m2
        coarse = vehicle.sensors.sun_coarse or CoarseSun()
        self._normals = mounted(coarse.mounting_rpy_deg, coarse.normals)
        self._patches = earth_patches(3, 6)
        self.earth_light = np.zeros(len(self._normals))
        """The part of each photodiode's last reading that is put down to the Earth."""
        self._sun_head = 0
        self._gyro: str | None = None
        self._last_reading_rad_s = ZERO
        self._undoubted: tuple[Array, Array] | None = None
        self._actuators = layout.actuators(vehicle)
        self._shadow_s = -math.inf
        self.configure(vehicle)

    def configure(self, vehicle: Vehicle) -> None:
        gains = vehicle.estimator
        self._settings["gate"] = gains.gate_sigma
        self._settings["albedo_correction"] = gains.albedo_correction
        self._settings["torque_noise"] = gains.torque_noise_scale * torque_noise_nm_rts(vehicle)
        self._layout.blocks["field_error"] = field_error_block(vehicle)
        self._set_wander("field_error", self._layout.blocks["field_error"])

    def start(
        self,
        solution: StaticSolution,
        rate_body_rad_s: Vector,
        rate_covariance: Array,
        wheels: WheelSample | None,
    ) -> None:
        """Forget everything, and begin again from a single-frame attitude."""
        self._covariance[:] = 0.0
        self._work[:] = 0.0
        self._work[RETENTION] = 1.0
        self._undoubted = None
        self._gyro = next(
            (name for name in ("gyro", "gyro_backup") if getattr(self._vehicle.sensors, name)), None
        )
        if self._gyro:
            self._change_gyro(self._gyro)
        for name, block in self._layout.blocks.items():
            self._forget(name, block)
        rotation = as_matrix(solution.attitude)
        self._settings["attitude"] = solution.attitude
        self._settings["mean_rate"] = rate_body_rad_s
        self._covariance[:MOMENTUM, :MOMENTUM] = (
            rotation @ solution.covariance_body_rad2 @ rotation.T
        )
        if self._dynamic:
            if wheels is not None:
                self._wheels[:, WHEEL_SPEED] = wheels.speeds_rad_s
                self._wheels[:, prediction.WHEEL_ANGLE] = wheels.angles_rad
            inertia = np.array(self._vehicle.inertia_kg_m2)
            in_wheels = self._wheels[:, WHEEL_SPEED] @ self._wheels[:, :3]
            momentum = inertia @ rate_body_rad_s + in_wheels
            unsure_nms = 0.05 * (np.linalg.norm(momentum - in_wheels) + np.linalg.norm(in_wheels))
            self._work[STATE, MOMENTUM:MOVING] = momentum
            self._covariance[MOMENTUM:MOVING, MOMENTUM:MOVING] = (
                inertia @ rate_covariance @ inertia + unsure_nms** 2 * np.eye(3)
            )
            refresh_inertias(self._settings, self._work[STATE])
        self._covariance[:] = 0.5 * (self._covariance + self._covariance.T)

    def step(
        self,
        samples: Samples,
        gyro: tuple[str, RateSample] | None,
        environment: Environment,
        dipole_am2: Vector,
        set_aside: Container[str] = (),
        magnetometer_noise_factor: float = 1.0,
    ) -> dict[str, float]:
        """Advance a cycle and use the samples not set aside. Returns each sensor's surprise."""
        gyro_name, rate = gyro or _NO_GYRO
        if gyro and gyro_name != self._gyro:
            self._change_gyro(gyro_name)
        self._predict(samples, rate, environment, dipole_am2)
        time_s, position_m, velocity_m_s, sun, _, sunlit, field_t, field_rate_t_s = environment[:8]
        _, has_stars, attitude = samples.get("star_tracker", _NO_STARS)
        _, has_field, field_body_t = samples["magnetometer"]
        _, has_nadir, _, nadir_body = samples.get("horizon", _NO_DIRECTION)
        _, has_sun, head, sun_body = samples.get("sun_fine", _NO_DIRECTION)
        if has_sun and head != self._sun_head:  # the heads share one set of error states
            self._sun_head = head
            self._forget("sun_fine", self._layout.blocks["sun_fine"])
        plans = (
            USE if gyro and self._dynamic else IGNORE,
            (CHECK if "star_tracker" in set_aside else USE) if has_stars else IGNORE,
            USE if has_field else IGNORE,
            (CHECK if "horizon" in set_aside else USE) if has_nadir else IGNORE,
            (CHECK if "sun_fine" in set_aside else USE) if has_sun else IGNORE,
        )
        results = fuse(
            self._settings,
            self._work,
            self._covariance,
            plans,
            rate.rate_body_rad_s,
            attitude,
            field_body_t,
            nadir_body,
            sun_body,
            position_m,
            velocity_m_s,
            field_t,
            field_rate_t_s,
            sun,
            magnetometer_noise_factor,
        )
        surprises = {}
        for index, name in enumerate((gyro_name, *_AFTER_THE_GYRO)):
            if plans[index]:
                surprises[name] = results[index]
        if sunlit < 1.0:
            self._shadow_s = time_s
        elif plans[-1] != USE and time_s - self._shadow_s > _FULL_SUN_FOR_S:
            self._use_photodiodes(samples, environment, set_aside, surprises)
        return surprises

    def doubt_motion(self) -> None:
        """Unlearn all that could make the body move otherwise than predicted, or seem to."""
        vehicle = self._vehicle
        self._undoubted = self._work[STATE].copy(), self._covariance.copy()
        self._widen(slice(0, MOMENTUM), _DOUBTED_ATTITUDE_RAD**2 * np.eye(3))
        if "gyro_bias" in self._layout.blocks:
            self._widen(self._layout.span("gyro_bias"), _DOUBTED_GYRO_BIAS_RAD_S**2 * np.eye(3))
        if self._dynamic:
            inertia = np.array(vehicle.inertia_kg_m2)
            rate_rad_s = _DOUBTED_RATE_RAD_S + 0.3 * math.hypot(*self._settings["mean_rate"][0])
            self._widen(slice(MOMENTUM, MOVING), rate_rad_s**2 * inertia @ inertia)
            self._widen(
                self._layout.span("dipole"),
                np.diag(np.multiply(0.2, vehicle.torquers.limits_am2) ** 2),
            )
            for span, axis in self._actuators:
                self._widen(span, np.outer(axis, axis))

    def withdraw_doubt(self) -> None:
        """Go back to what was learnt before `doubt_motion`, now that a sensor is found at fault."""
        if self._undoubted is not None:
            state, covariance = self._undoubted
            self._work[STATE, MOVING:] = state[MOVING:]
            self._covariance[:] = covariance
            self._widen(slice(0, MOMENTUM), _DOUBTED_ATTITUDE_RAD**2 * np.eye(3))
            if self._dynamic:
                inertia = np.array(self._vehicle.inertia_kg_m2)
                self._widen(
                    slice(MOMENTUM, MOVING), _DOUBTED_GYRO_BIAS_RAD_S**2 * inertia @ inertia
                )

    def doubt_magnetometer(self) -> None:
        self._widen(self._layout.span("magnetometer_bias"), _DOUBTED_FIELD_T**2 * np.eye(3))

    def expect_gains(self, factors: Sequence[float]) -> None:
        """Start from what is known of each torquer and wheel."""
        for (span, axis), factor in zip(self._actuators, factors, strict=False):
            self._work[STATE, span] = (factor - 1.0) * axis

    def actuator_gains(self) -> list[tuple[float, float]]:
        """Return each torquer's and wheel's learnt gain, with its sigma."""
        return [
            (
                1.0 + float(axis @ self._work[STATE, span]),
                math.sqrt(max(0.0, float(axis @ self._covariance[span, span] @ axis))),
            )
            for span, axis in self._actuators
        ]

    def read(self, environment: Environment) -> tuple[Knowledge, Learnt]:
        return read_out(
            self._settings,
            self._work,
            self._covariance,
            self._wheels,
            environment.field_t,
            environment.field_rate_t_s,
        )

    def _widen(self, span: slice, covariance: Array) -> None:
        self._covariance[span, span] += 0.5 * (covariance + covariance.T)

    def _predict(
        self,
        samples: Samples,
        gyro: RateSample,
        environment: Environment,
        dipole_am2: Vector,
    ) -> None:
        settings, work, covariance = self._settings, self._work, self._covariance
        if not self._dynamic:
            # With no sample, carry on at the last rate, which soon disagrees and forces a restart.
            self._last_reading_rad_s = (
                gyro.rate_body_rad_s if gyro.valid else self._last_reading_rad_s
            )
            prediction.predict_on_gyro(settings, work, covariance, self._last_reading_rad_s)
            return
        speeds = angles = NO_VALUES
        if wheels := samples.get("wheels"):
            _, valid, speeds, angles = wheels
            if not valid:
                speeds = self._wheels[:, WHEEL_SPEED].copy()
                angles = self._wheels[:, prediction.WHEEL_ANGLE] + speeds * self._vehicle.cycle_s
        prediction.predict_on_dynamics(
            settings,
            work,
            covariance,
            self._wheels,
            speeds,
            angles,
            dipole_am2,
            environment.position_m,
            environment.velocity_m_s,
            environment.field_t,
            environment.field_rate_t_s,
            environment.sun,
            environment.solar_intensity * environment.sunlit,
            environment.density_kg_m3,
        )

    def _use_photodiodes(
        self,
        samples: Samples,
        environment: Environment,
        set_aside: Container[str],
        surprises: dict[str, float],
    ) -> None:
        coarse = samples.get("sun_coarse")
        if coarse and coarse.valid:
            surprise = use_photodiodes(
                self._settings,
                self._work,
                self._covariance,
                self._normals,
                self._patches,
                coarse.intensities,
                environment.position_m,
                environment.sun,
                environment.solar_intensity,
                self.earth_light,
                "sun_coarse" not in set_aside,
            )
            if surprise > 0.0:  # with no diode lit, it vouches for nothing
                surprises["sun_coarse"] = surprise

    def _change_gyro(self, device: str) -> None:
        self._gyro, gyro = device, getattr(self._vehicle.sensors, device)
        self._settings["gyro_variance"] = gyro.noise_rad_s_rthz**2 / self._vehicle.cycle_s
        self._settings["gyro_axis_error"] = gyro_axis_error(gyro)
        for name, block in gyro_blocks(gyro).items():
            if self._layout.offsets[name] != ABSENT:
                self._forget(name, block)

    def _forget(self, name: str, block: Block) -> None:
        span = self._layout.span(name)
        self._work[STATE, span] = self._covariance[span] = self._covariance[:, span] = 0.0
        self._covariance[span, span] = block.covariance
        self._set_wander(name, block)

    def _set_wander(self, name: str, block: Block) -> None:
        span, cycle_s = self._layout.span(name), self._vehicle.cycle_s
        self._work[RETENTION, span] = retention = math.exp(-cycle_s / block.memory_s)
        self._work[WALK, span] = (
            np.diag(block.covariance) * (1.0 - retention**2) + block.walk_per_s * cycle_s
        )
