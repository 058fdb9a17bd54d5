"""The attitude filter's state, as the quantities of an estimate."""

import math

from adcs_ros.compiled import Packed, kernel
from adcs_ros.flight.estimation.kalman import add_rows, inner
from adcs_ros.flight.estimation.prediction import WHEEL_SPEED, refresh_inertias, wheel_momentum
from adcs_ros.flight.estimation.states import (
    ABSENT,
    MOMENTUM,
    PRODUCT,
    RATE_JACOBIAN,
    STATE,
)
from adcs_ros.geometry.rotations import (
    Quaternion,
    quaternion_at,
    rotate,
    rotate_back,
)
from adcs_ros.geometry.vectors import (
    ZERO,
    Array,
    Vector,
    basis,
    dot,
    subtract,
    transform,
    vector_at,
)

Knowledge = tuple[Quaternion, Vector, Vector, Vector, Vector, Vector]
"""Attitude, its sigma, rate, its sigma, and the field and its inertial change, in body axes."""

Learnt = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector, float]
"""`Estimate`'s fields from `wheel_momentum_body_nms` to `orbit_lead_s`."""


@kernel
def read_out(
    settings: Packed,
    work: Array,
    covariance: Array,
    wheels: Array,
    field_t: Vector,
    field_rate_t_s: Vector,
) -> tuple[Knowledge, Learnt]:
    model, state = settings[0], work[STATE]
    attitude, inertia = quaternion_at(model["attitude"], 0), model["inertia"]
    in_wheels, rate = (
        wheel_momentum(settings, state, wheels, WHEEL_SPEED),
        vector_at(model["mean_rate"], 0),
    )
    if inertia != ABSENT:
        refresh_inertias(settings, state)
        rate = transform(model["inertias"][1], subtract(vector_at(state, MOMENTUM), in_wheels))
    knowledge = (
        attitude,
        (
            _turn_sigma(covariance, attitude, 0),
            _turn_sigma(covariance, attitude, 1),
            _turn_sigma(covariance, attitude, 2),
        ),
        rate,
        (
            _rate_sigma(settings, work, covariance, 0),
            _rate_sigma(settings, work, covariance, 1),
            _rate_sigma(settings, work, covariance, 2),
        ),
        rotate_back(attitude, field_t),
        rotate_back(attitude, field_rate_t_s),
    )
    return knowledge, (
        in_wheels,
        vector_at(model["torque"], 0),
        _block(state, model["dipole"]),
        _block(state, model["centre_of_mass"]),
        _block(state, inertia),
        _block(state, inertia + 3 if inertia != ABSENT else ABSENT),
        _block(state, model["gyro_bias"]),
        _block(state, model["magnetometer_bias"]),
        state[model["orbit_lead"]] if model["orbit_lead"] != ABSENT else 0.0,
    )


@kernel
def _block(state: Array, offset: int) -> Vector:
    return ZERO if offset == ABSENT else vector_at(state, offset)


@kernel
def _turn_sigma(covariance: Array, attitude: Quaternion, axis: int) -> float:
    direction = rotate(attitude, basis(axis))
    return math.sqrt(dot(direction, transform(covariance, direction)))


@kernel
def _rate_sigma(settings: Packed, work: Array, covariance: Array, axis: int) -> float:
    model, slopes = settings[0], work[RATE_JACOBIAN + axis]
    if model["inertia"] == ABSENT:
        bias = model["gyro_bias"] + axis
        return math.sqrt(model["gyro_variance"] + covariance[bias, bias])
    product, used = work[PRODUCT], model["driving"]
    product[:] = 0.0
    add_rows(product, len(product), covariance, slopes, used, 1.0)
    return math.sqrt(max(0.0, model["wheel_rate_variances"][axis] + inner(product, slopes, used)))
