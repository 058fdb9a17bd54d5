"""The attitude filter's step through time: on the vehicle's dynamics, or on the gyro alone."""

from adcs_ros.compiled import Packed, kernel
from adcs_ros.environment.disturbances import (
    airspeed,
    drag_force,
    gravity_gradient_slope,
    solar_force,
    surface_torque,
    tide_at,
)
from adcs_ros.environment.rigid_body import Surroundings, integrate
from adcs_ros.flight.estimation.kalman import extend_transition, start_transition, transit
from adcs_ros.flight.estimation.states import (
    ATTITUDE,
    INERTIA_ENTRIES,
    MOMENTUM,
    PRODUCT,
    RATE_JACOBIAN,
    RETENTION,
    SLOPES,
    STATE,
    TRANSITION,
    WALK,
)
from adcs_ros.geometry.rotations import (
    Quaternion,
    quaternion_at,
    rotate,
    rotate_back,
    store_quaternion,
    turned,
)
from adcs_ros.geometry.vectors import (
    ZERO,
    Array,
    Vector,
    add,
    add_scaled,
    basis,
    cross,
    dot,
    invert,
    norm,
    scale,
    store,
    store_column,
    subtract,
    transform,
    vector_at,
)

# Columns of the table of wheels, which has a row per wheel.
WHEEL_AXIS = 0  # times the rotor's inertia
WHEEL_INERTIA = 3
WHEEL_SPEED = 4
WHEEL_ANGLE = 5
_WHEEL_MEAN_SPEED = 6
_WHEEL_STEADY_SPEED = 7
WHEEL_COLUMNS = 8

_STEP_TURN_RAD = 0.05
_MAX_STEPS = 20
# What linearising about uncertain gains and inertias leaves over, as a share of each torque.
_TORQUER_RESIDUE = 0.003
_GYROSCOPIC_RESIDUE = 0.001
_TURN_RESIDUE = 0.0005


@kernel
def predict_on_dynamics(
    settings: Packed,
    work: Array,
    covariance: Array,
    wheels: Array,
    speeds_rad_s: Array,
    angles_rad: Array,
    command_am2: Vector,
    position_m: Vector,
    velocity_m_s: Vector,
    field_t: Vector,
    field_rate_t_s: Vector,
    sun: Vector,
    sunlight: float,
    density_kg_m3: float,
) -> None:
    """Advance to the time of the given surroundings and wheel sample."""
    model, state = settings[0], work[STATE]
    cycle_s, duty, inertias = model["cycle_s"], model["duty"], model["inertias"]
    start, momentum = quaternion_at(model["attitude"], 0), vector_at(state, MOMENTUM)
    refresh_inertias(settings, state)

    # The wheels' momentum is taken as a ramp through its mean, which is measured best.
    wheels_before = wheel_momentum(settings, state, wheels, WHEEL_SPEED)
    _read_encoders(settings, state, wheels, speeds_rad_s, angles_rad)
    change = subtract(wheel_momentum(settings, state, wheels, WHEEL_SPEED), wheels_before)
    rotors = add_scaled(wheel_momentum(settings, state, wheels, _WHEEL_MEAN_SPEED), change, -0.5)
    rotor_torque = scale(change, 1.0 / cycle_s)
    start_rate = transform(inertias[1], subtract(momentum, rotors))

    halfway = turned(start, scale(start_rate, 0.5 * cycle_s))
    size_m, centre_m = vector_at(model["size"], 0), _centre_of_mass(settings, state)
    wind = rotate_back(halfway, airspeed(position_m, velocity_m_s))
    drag = drag_force(size_m, model["drag_coefficient"], density_kg_m3, wind)
    push = solar_force(size_m, model["specular"], model["diffuse"], rotate_back(halfway, sun))
    force = add_scaled(scale(drag, 1.0 + state[model["density"]]), push, sunlight)
    if model["bearing_load"] > 0.0:
        force = rotate_back(halfway, (0.0, 0.0, model["bearing_load"]))
    outside_nm = surface_torque(centre_m, force)

    residual, driven = vector_at(state, model["dipole"]), command_am2
    for axis in range(3):
        driven = add_scaled(
            driven, vector_at(state, model["torquer_axes"] + 3 * axis), command_am2[axis]
        )
    field_t = add(field_t, vector_at(state, model["field_error"]))
    orbit = (position_m, velocity_m_s, field_t, field_rate_t_s)

    attitude, rate, mean_rate, time_s = start, start_rate, ZERO, -cycle_s
    for share, dipole in ((duty, add(residual, driven)), (1.0 - duty, residual)):
        steps = min(_MAX_STEPS, 1 + int(norm(rate) * share * cycle_s / _STEP_TURN_RAD))
        step_s = share * cycle_s / steps
        for _ in range(steps):
            surroundings = (
                _at(orbit, time_s),
                _at(orbit, time_s + 0.5 * step_s),
                _at(orbit, time_s + step_s),
            )
            loads = (outside_nm, dipole, rotor_torque)
            attitude, new_rate = integrate(
                attitude, rate, rotors, inertias, loads, surroundings, step_s
            )
            mean_rate = add_scaled(mean_rate, add(rate, new_rate), 0.5 * step_s / cycle_s)
            rate, rotors, time_s = (
                new_rate,
                add_scaled(rotors, rotor_torque, step_s),
                time_s + step_s,
            )
    end_momentum = add(transform(inertias[0], rate), rotors)
    store_quaternion(model["attitude"], 0, attitude)
    store(state, MOMENTUM, end_momentum)
    store(model["mean_rate"], 0, mean_rate)
    impulse = subtract(rotate(attitude, end_momentum), rotate(start, momentum))
    store(model["torque"], 0, rotate_back(attitude, scale(impulse, 1.0 / cycle_s)))

    transition, used = work[TRANSITION:SLOPES], model["driving"]
    start_transition(transition, used)
    steps = min(_MAX_STEPS, 1 + int(norm(mean_rate) * cycle_s / (3.0 * _STEP_TURN_RAD)))
    for step in range(steps):
        part = (step + 0.5) / steps
        rate_then = add_scaled(start_rate, subtract(rate, start_rate), part)
        _fill_rate_jacobian(
            settings, work, wheels, add(rate_then, vector_at(model["encoder_rate_noise"], 0))
        )
        _fill_slopes(
            settings,
            work,
            turned(start, scale(mean_rate, part * cycle_s)),
            rate_then,
            add_scaled(momentum, subtract(end_momentum, momentum), part),
            _at(orbit, (part - 1.0) * cycle_s),
            scale(command_am2, duty),
            force,
            drag,
        )
        extend_transition(transition, work[SLOPES:PRODUCT], used, cycle_s / steps, work[PRODUCT:])
    transit(covariance, transition, used, work[PRODUCT:])

    unknown_nm = (
        model["torque_noise"]
        + _TORQUER_RESIDUE * norm(command_am2) * norm(field_t)
        + _GYROSCOPIC_RESIDUE * norm(rate) * norm(end_momentum)
    )
    for axis in range(3):
        covariance[MOMENTUM + axis, MOMENTUM + axis] += unknown_nm**2 * cycle_s
    for wheel in range(len(wheels)):
        turn = rotate(attitude, transform(inertias[1], vector_at(wheels[wheel], WHEEL_AXIS)))
        for i in range(3):
            for j in range(3):
                covariance[i, j] += model["wheel_angle_variance"] * (turn[i] * turn[j])
    _age(
        work,
        covariance,
        (_TURN_RESIDUE * norm(mean_rate)) ** 2 * cycle_s * min(1.0, 10.0 * norm(mean_rate)),
    )


@kernel
def predict_on_gyro(
    settings: Packed, work: Array, covariance: Array, reading_rad_s: Vector
) -> None:
    model, state = settings[0], work[STATE]
    cycle_s, start = model["cycle_s"], quaternion_at(model["attitude"], 0)
    unbiased = subtract(reading_rad_s, vector_at(state, model["gyro_bias"]))
    rate = unbiased
    for axis in range(3):
        rate = add_scaled(
            rate, basis(axis), -dot(vector_at(state, model["gyro_axes"] + 3 * axis), unbiased)
        )
    coning = scale(cross(vector_at(model["mean_rate"], 0), rate), cycle_s**2 / 12.0)
    store_quaternion(model["attitude"], 0, turned(start, add_scaled(coning, rate, cycle_s)))
    store(model["mean_rate"], 0, rate)

    halfway, transition = turned(start, scale(rate, 0.5 * cycle_s)), work[TRANSITION:SLOPES]
    start_transition(transition, model["driving"])
    for axis in range(3):
        turn = rotate(halfway, scale(basis(axis), -cycle_s))
        store_column(transition, ATTITUDE, model["gyro_bias"] + axis, turn)
        for other in range(3):
            store_column(
                transition,
                ATTITUDE,
                model["gyro_axes"] + 3 * axis + other,
                scale(turn, rate[other]),
            )
    transit(covariance, transition, model["driving"], work[PRODUCT:])
    _age(work, covariance, model["gyro_variance"] * cycle_s**2 + 0.1 * dot(coning, coning))


@kernel
def refresh_inertias(settings: Packed, state: Array) -> None:
    """Work out the learnt inertia and its inverse, stacked as `integrate` takes them."""
    model = settings[0]
    inertias = model["inertias"]
    for entry in range(6):
        i, j = INERTIA_ENTRIES[entry]
        value = model["stated_inertia"][i, j] + state[model["inertia"] + entry]
        inertias[0, i, j] = inertias[0, j, i] = inertias[2, i, j] = inertias[2, j, i] = value
    invert(inertias[0], inertias[1])


@kernel
def wheel_momentum(settings: Packed, state: Array, wheels: Array, speed_column: int) -> Vector:
    momentum = ZERO
    for wheel in range(len(wheels)):
        error = vector_at(state, settings[0]["wheel_axes"] + 3 * wheel)
        axis = add_scaled(vector_at(wheels[wheel], WHEEL_AXIS), error, wheels[wheel, WHEEL_INERTIA])
        momentum = add_scaled(momentum, axis, wheels[wheel, speed_column])
    return momentum


@kernel
def _read_encoders(
    settings: Packed, state: Array, wheels: Array, speeds_rad_s: Array, angles_rad: Array
) -> None:
    """Keep the new sample, and a steady speed that moves only by more than the noise.

    The Jacobians use the steady one. With the noise in them, the filter would see the body ignore
    every jitter of the encoders, and learn that its wheels have no inertia.
    """
    model = settings[0]
    for wheel in range(len(wheels)):
        mean = (angles_rad[wheel] - wheels[wheel, WHEEL_ANGLE]) / model["cycle_s"]
        if abs(mean - wheels[wheel, _WHEEL_STEADY_SPEED]) > model["wheel_speed_play"]:
            wheels[wheel, _WHEEL_STEADY_SPEED] = mean
        wheels[wheel, _WHEEL_MEAN_SPEED] = mean
        wheels[wheel, WHEEL_SPEED], wheels[wheel, WHEEL_ANGLE] = (
            speeds_rad_s[wheel],
            angles_rad[wheel],
        )
    jitter_nms = subtract(
        wheel_momentum(settings, state, wheels, _WHEEL_MEAN_SPEED),
        wheel_momentum(settings, state, wheels, _WHEEL_STEADY_SPEED),
    )
    store(model["encoder_rate_noise"], 0, transform(model["inertias"][1], jitter_nms))


@kernel
def _fill_rate_jacobian(settings: Packed, work: Array, wheels: Array, rate: Vector) -> None:
    model = settings[0]
    inverse = model["inertias"][1]
    for axis in range(3):
        response = transform(inverse, basis(axis))
        store_column(work, RATE_JACOBIAN, MOMENTUM + axis, response)
        for wheel in range(len(wheels)):
            spin_nms = wheels[wheel, WHEEL_INERTIA] * wheels[wheel, _WHEEL_STEADY_SPEED]
            store_column(
                work,
                RATE_JACOBIAN,
                model["wheel_axes"] + 3 * wheel + axis,
                scale(response, -spin_nms),
            )
    for entry in range(6):
        change = scale(transform(inverse, _times_entry(entry, rate)), -1.0)
        store_column(work, RATE_JACOBIAN, model["inertia"] + entry, change)


@kernel
def _fill_slopes(
    settings: Packed,
    work: Array,
    attitude: Quaternion,
    rate: Vector,
    momentum: Vector,
    surroundings: Surroundings,
    mean_command_am2: Vector,
    force_n: Vector,
    drag_n: Vector,
) -> None:
    """Fill in how the rates of change of attitude and momentum depend on each state."""
    model, state, slopes = settings[0], work[STATE], work[SLOPES:PRODUCT]
    inertia, centre_m = model["inertias"][0], _centre_of_mass(settings, state)
    tide = rotate_back(attitude, surroundings[0])
    field = rotate_back(attitude, surroundings[1])
    dipole = add(vector_at(state, model["dipole"]), mean_command_am2)

    for axis in range(3):
        e = basis(axis)
        turn = rotate_back(attitude, e)
        torque = add(cross(dipole, cross(field, turn)), gravity_gradient_slope(inertia, tide, turn))
        store_column(
            slopes,
            MOMENTUM,
            ATTITUDE + axis,
            add(torque, surface_torque(centre_m, cross(force_n, turn))),
        )
        store_column(slopes, MOMENTUM, MOMENTUM + axis, cross(e, rate))
        store_column(slopes, MOMENTUM, model["dipole"] + axis, cross(e, field))
        store_column(slopes, MOMENTUM, model["centre_of_mass"] + axis, surface_torque(e, force_n))
        for torquer in range(3):
            column = model["torquer_axes"] + 3 * torquer + axis
            store_column(
                slopes, MOMENTUM, column, scale(cross(e, field), mean_command_am2[torquer])
            )
        for wheel in range(model["wheel_count"]):
            store_column(slopes, MOMENTUM, model["wheel_axes"] + 3 * wheel + axis, ZERO)
    store_column(slopes, MOMENTUM, model["density"], surface_torque(centre_m, drag_n))
    for entry in range(6):
        torque = cross(tide, _times_entry(entry, tide))
        store_column(slopes, MOMENTUM, model["inertia"] + entry, torque)

    for column in range(model["driving"]):
        change = (
            work[RATE_JACOBIAN, column],
            work[RATE_JACOBIAN + 1, column],
            work[RATE_JACOBIAN + 2, column],
        )
        store_column(slopes, ATTITUDE, column, rotate(attitude, change))
        gyroscopic = cross(momentum, change)
        for row in range(3):
            slopes[MOMENTUM + row, column] += gyroscopic[row]


@kernel
def _age(work: Array, covariance: Array, attitude_variance_rad2: float) -> None:
    """Let the slowly varying states fade and wander for a cycle."""
    size = len(covariance)
    for axis in range(3):
        covariance[ATTITUDE + axis, ATTITUDE + axis] += attitude_variance_rad2
    retentions = work[RETENTION]
    for i in range(size):
        retention, row = retentions[i], covariance[i]
        work[STATE, i] *= retention
        for j in range(size):
            row[j] *= retention * retentions[j]
        row[i] += work[WALK, i]


@kernel
def _at(orbit: tuple[Vector, Vector, Vector, Vector], time_s: float) -> Surroundings:
    position_m, velocity_m_s, field_t, field_rate_t_s = orbit
    tide = tide_at(add_scaled(position_m, velocity_m_s, time_s))
    return tide, add_scaled(field_t, field_rate_t_s, time_s)


@kernel
def _centre_of_mass(settings: Packed, state: Array) -> Vector:
    return add(
        vector_at(settings[0]["stated_centre"], 0), vector_at(state, settings[0]["centre_of_mass"])
    )


@kernel
def _times_entry(entry: int, vector: Vector) -> Vector:
    """Multiply by the symmetric matrix that has 1 at one inertia entry, and 0 elsewhere."""
    i, j = INERTIA_ENTRIES[entry]
    product = scale(basis(i), vector[j])
    return product if i == j else add_scaled(product, basis(j), vector[i])
