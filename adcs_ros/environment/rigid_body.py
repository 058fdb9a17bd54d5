"""One integration step of a rigid body that carries wheels."""

from adcs_ros.compiled import kernel
from adcs_ros.environment.disturbances import gravity_gradient_torque
from adcs_ros.geometry.rotations import Quaternion, multiply, normalized, rotate_back
from adcs_ros.geometry.vectors import (
    Array,
    Vector,
    add,
    add_scaled,
    cross,
    subtract,
    transform,
)

Surroundings = tuple[Vector, Vector]
"""The tide, as `tide_at` gives it, and the field, in GCRS."""

Loads = tuple[Vector, Vector, Vector]
"""Held over a step, in body axes: outside torque, dipole, and torque on the rotors."""


@kernel
def integrate(
    attitude: Quaternion,
    rate_body_rad_s: Vector,
    rotor_momentum_nms: Vector,
    inertias: Array,
    loads: Loads,
    surroundings: tuple[Surroundings, Surroundings, Surroundings],
    step_s: float,
) -> tuple[Quaternion, Vector]:
    """Return attitude and rate after a fourth-order Runge-Kutta step.

    `inertias` stacks three matrices: the inertia less the rotors' spin inertia, its inverse, and
    the inertia that gravity acts on. `rotor_momentum_nms` is the rotors' spin momentum relative to
    inertial space. `surroundings` holds the step's start, middle and end.
    """
    q, rate, half_s = attitude, rate_body_rad_s, 0.5 * step_s
    start, middle, end = surroundings
    rotors_middle = add_scaled(rotor_momentum_nms, loads[2], half_s)
    rotors_end = add_scaled(rotor_momentum_nms, loads[2], step_s)
    q1, w1 = _derivatives(q, rate, rotor_momentum_nms, inertias, loads, start)
    q2, w2 = _derivatives(
        _advanced(q, q1, half_s),
        add_scaled(rate, w1, half_s),
        rotors_middle,
        inertias,
        loads,
        middle,
    )
    q3, w3 = _derivatives(
        _advanced(q, q2, half_s),
        add_scaled(rate, w2, half_s),
        rotors_middle,
        inertias,
        loads,
        middle,
    )
    q4, w4 = _derivatives(
        _advanced(q, q3, step_s), add_scaled(rate, w3, step_s), rotors_end, inertias, loads, end
    )
    q_sum = _advanced(_advanced(q1, q4, 1.0), _advanced(q2, q3, 1.0), 2.0)
    rate_sum = add_scaled(add(w1, w4), add(w2, w3), 2.0)
    return normalized(_advanced(q, q_sum, step_s / 6.0)), add_scaled(rate, rate_sum, step_s / 6.0)


@kernel
def _derivatives(
    q: Quaternion,
    rate: Vector,
    rotor_momentum_nms: Vector,
    inertias: Array,
    loads: Loads,
    surroundings: Surroundings,
) -> tuple[Quaternion, Vector]:
    outside_nm, dipole_am2, rotor_torque_nm = loads
    tide, field_t = surroundings
    torque = add(outside_nm, cross(dipole_am2, rotate_back(q, field_t)))
    torque = add(torque, gravity_gradient_torque(inertias[2], rotate_back(q, tide)))
    momentum = add(transform(inertias[0], rate), rotor_momentum_nms)
    torque = subtract(subtract(torque, rotor_torque_nm), cross(rate, momentum))
    half_rate = (0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2], 0.0)
    return multiply(q, half_rate), transform(inertias[1], torque)


@kernel
def _advanced(q: Quaternion, slope: Quaternion, step: float) -> Quaternion:
    return (
        q[0] + slope[0] * step,
        q[1] + slope[1] * step,
        q[2] + slope[2] * step,
        q[3] + slope[3] * step,
    )
