"""The attitude filter's states: where each block lies, and what is known of it at the start.

Every tolerance in the vehicle file that matters becomes a state. Some are barely observable, but
carrying them is what keeps the covariance honest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adcs_ros.config.sensors import FIXED_SHARE_OF_ACCURACY, Gyro, Magnetometer
from adcs_ros.config.vehicle import Vehicle
from adcs_ros.flight.estimation.kalman import UPDATE_ROWS
from adcs_ros.geometry.mounting import SENSOR_AXES, mounted
from adcs_ros.geometry.vectors import Array, Vector

ATTITUDE = 0  # a small turn in the inertial frame, so that "about the field" stays put
MOMENTUM = 3  # of body and wheels together, in body axes
MOVING = 6  # only these first states have dynamics
ABSENT = -1

# The entries of the inertia tensor that its six states stand for.
INERTIA_ENTRIES = ((0, 0), (1, 1), (2, 2), (1, 2), (2, 0), (0, 1))

# Rows of the filter's work array, after those of `kalman.update`.
STATE = UPDATE_ROWS
RETENTION = STATE + 1  # the share of each state that is left after a cycle
WALK = STATE + 2  # the variance that a cycle adds to it
RATE_JACOBIAN = STATE + 3  # three rows: how the body rate depends on the states
TRANSITION = RATE_JACOBIAN + 3
SLOPES = TRANSITION + MOVING
PRODUCT = SLOPES + MOVING
WORK_ROWS = PRODUCT + MOVING

_DYNAMIC_BLOCKS = ("dipole", "centre_of_mass", "density", "inertia", "torquer_axes", "wheel_axes")
_GYRO_BLOCKS = ("gyro_bias", "gyro_axes")
_SENSOR_BLOCKS = (
    "magnetometer_bias",
    "magnetometer_axes",
    "field_error",
    "orbit_lead",
    "albedo",
    "photodiode_axes",
    "sun_fine",
    "horizon",
)
# The variance given to a value within +/- 1. A uniform one has 1/3, but a constant error is drawn
# only once, and the bounds must also hold for the vehicle that drew the edge.
_UNIFORM = 0.6
_ORBIT_SPEED_M_S = 7600.0
_DAY_S = 86_400.0


class Block(NamedTuple):
    covariance: Array
    memory_s: float = math.inf  # with a finite one, it is a Gauss-Markov process
    walk_per_s: float = 0.0


class StateLayout:
    def __init__(self, vehicle: Vehicle, dynamic: bool) -> None:
        self.blocks = _sensor_blocks(vehicle) | (_dynamic_blocks(vehicle) if dynamic else {})
        if dynamic and _gyros_are_fine(vehicle):
            self.blocks.pop("gyro_axes", None)
        self.offsets: dict[str, int] = {}
        self.size = self.driving = MOVING
        """States before `driving` enter the equations of motion."""
        for name in (*_DYNAMIC_BLOCKS, *_GYRO_BLOCKS, *_SENSOR_BLOCKS):
            self.offsets[name] = self.size if name in self.blocks else ABSENT
            self.size += len(self.blocks[name].covariance) if name in self.blocks else 0
            if name in (_DYNAMIC_BLOCKS if dynamic else _GYRO_BLOCKS):
                self.driving = self.size
        self.size += -self.size % 8  # unused states, so that each row fills whole cache lines

    def span(self, name: str) -> slice:
        return slice(self.offsets[name], self.offsets[name] + len(self.blocks[name].covariance))

    def actuators(self, vehicle: Vehicle) -> list[tuple[slice, Array]]:
        """Return the three states and the stated axis of each torquer, and then of each wheel."""
        axes = {
            "torquer_axes": SENSOR_AXES,
            "wheel_axes": vehicle.wheels.axes if vehicle.wheels else (),
        }
        return [
            (
                slice(self.offsets[name] + 3 * index, self.offsets[name] + 3 * index + 3),
                np.array(axis),
            )
            for name in axes
            if name in self.blocks
            for index, axis in enumerate(axes[name])
        ]


def gyro_blocks(gyro: Gyro) -> dict[str, Block]:
    return {
        "gyro_bias": Block(
            _within(math.radians(gyro.bias_deg_s), 3), walk_per_s=gyro.bias_walk_rad_s_rts**2
        ),
        "gyro_axes": Block(_triad_covariance(gyro)),
    }


def field_error_block(vehicle: Vehicle) -> Block:
    return Block((1e-9 * vehicle.estimator.field_error_nt) ** 2 * np.eye(3), memory_s=600.0)


def gyro_axis_error(gyro: Gyro) -> float:
    return math.hypot(gyro.scale_percent / 100.0, math.radians(gyro.alignment_deg))


def _gyros_are_fine(vehicle: Vehicle) -> bool:
    """Whether scale and alignment errors hide in the noise, even in a slew, and need no states."""
    gyros = [gyro for gyro in (vehicle.sensors.gyro, vehicle.sensors.gyro_backup) if gyro]
    slew_deg_s = vehicle.wheel_controller.max_slew_deg_s
    return all(gyro_axis_error(gyro) * slew_deg_s < gyro.noise_deg_s_rthz for gyro in gyros)


def _dynamic_blocks(vehicle: Vehicle) -> dict[str, Block]:
    dipole = _within(max(vehicle.residual_dipole_am2, 1e-5), 3)
    torquers, wheels = vehicle.torquers, vehicle.wheels
    blocks = {
        # Currents change with the power state, so the dipole is let drift by a tenth in a day.
        "dipole": Block(dipole, walk_per_s=0.01 * dipole[0, 0] / _DAY_S),
        "centre_of_mass": Block(_within(1e-3 * vehicle.tolerances.centre_of_mass_mm, 3)),
        "density": Block(_within(0.4, 1), memory_s=_DAY_S),
        "inertia": Block(_inertia_covariance(vehicle)),
        "torquer_axes": Block(
            _axes_covariance(SENSOR_AXES, torquers.gain_percent, torquers.alignment_deg)
        ),
    }
    if wheels:
        blocks["wheel_axes"] = Block(
            _axes_covariance(wheels.axes, wheels.gain_percent, wheels.alignment_deg)
        )
    return blocks


def _sensor_blocks(vehicle: Vehicle) -> dict[str, Block]:
    sensors = vehicle.sensors
    blocks = {
        "magnetometer_bias": Block(_within(1e-9 * sensors.magnetometer.bias_nt, 3)),
        "magnetometer_axes": Block(_triad_covariance(sensors.magnetometer)),
        "field_error": field_error_block(vehicle),
    }
    if gyro := sensors.gyro or sensors.gyro_backup:
        blocks |= gyro_blocks(gyro)
    if sensors.gps is None:
        lead = _within(1e3 * vehicle.tolerances.along_track_km / _ORBIT_SPEED_M_S, 1)
        blocks["orbit_lead"] = Block(lead, memory_s=10 * _DAY_S)
    if coarse := sensors.sun_coarse:
        blocks["albedo"] = Block(np.array([[0.2**2]]), memory_s=600.0)
        if sensors.sun_fine is None:  # otherwise they only find the Sun, and need no calibration
            normals = mounted(coarse.mounting_rpy_deg, coarse.normals)
            blocks["photodiode_axes"] = Block(
                _axes_covariance(normals, coarse.gain_percent, coarse.alignment_deg)
            )
    for name, sensor in (("sun_fine", sensors.sun_fine), ("horizon", sensors.horizon)):
        if sensor:
            blocks[name] = Block(
                _within(FIXED_SHARE_OF_ACCURACY * math.radians(sensor.accuracy_deg), 3),
                memory_s=_DAY_S,
            )
    return blocks


def _within(tolerance: float, count: int) -> Array:
    return _UNIFORM * tolerance**2 * np.eye(count)


def _axes_covariance(
    axes: Sequence[Vector] | Array, gain_percent: float, alignment_deg: float
) -> Array:
    """Three states per axis: the error of its direction times its gain."""
    covariance = np.zeros((3 * len(axes), 3 * len(axes)))
    for index, axis in enumerate(axes):
        along, span = np.outer(axis, axis), slice(3 * index, 3 * index + 3)
        covariance[span, span] = _UNIFORM * (
            (gain_percent / 100.0) ** 2 * along
            + math.radians(alignment_deg) ** 2 * (np.eye(3) - along)
        )
    return covariance


def _triad_covariance(sensor: Magnetometer | Gyro) -> Array:
    """Nine states: the rows of E in `reading = (I + E) vector`, all in body axes."""
    axes = mounted(sensor.mounting_rpy_deg)
    to_body = np.kron(axes.T, np.eye(3))
    covariance = (
        to_body @ _axes_covariance(axes, sensor.scale_percent, sensor.alignment_deg) @ to_body.T
    )
    return np.asarray(0.5 * (covariance + covariance.T))


def _inertia_covariance(vehicle: Vehicle) -> Array:
    inertia, tolerances = np.array(vehicle.inertia_kg_m2), vehicle.tolerances
    moments, axes = np.linalg.eigh(inertia)
    scale, turn_rad = (
        tolerances.inertia_percent / 100.0,
        math.radians(tolerances.principal_axes_deg),
    )
    changes = [
        scale * moment * np.outer(axis, axis) for moment, axis in zip(moments, axes.T, strict=True)
    ]
    for axis in np.eye(3):
        skew = turn_rad * np.cross(np.eye(3), axis)
        changes.append(skew @ inertia - inertia @ skew)
    rows = np.array([[change[entry] for entry in INERTIA_ENTRIES] for change in changes])
    # The floor covers a scale error and a turn acting together.
    return _UNIFORM * rows.T @ rows + _within(scale * turn_rad * moments[-1], 6)
