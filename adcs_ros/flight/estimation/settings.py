"""What the attitude filter's kernels are told of the vehicle."""

import math

import numpy as np

from adcs_ros.compiled import Packed, pack
from adcs_ros.config.actuators import RAD_S_PER_RPM
from adcs_ros.config.sensors import NOISE_SHARE_OF_ACCURACY, CoarseSun, FineSun, Horizon
from adcs_ros.config.vehicle import Vehicle
from adcs_ros.flight.estimation.states import StateLayout
from adcs_ros.geometry.mounting import mounted
from adcs_ros.geometry.rotations import IDENTITY
from adcs_ros.geometry.vectors import ZERO

_TYPICAL_FIELD_T = 3.5e-5
_BEARING_NOISE_M_RTS = 1e-7  # times the load: allows for the drag and the turbine torque


def torque_noise_nm_rts(vehicle: Vehicle) -> float:
    """Return the density of the torque that no state explains: a small part of the typical one."""
    moments = np.linalg.eigvalsh(vehicle.inertia_kg_m2)
    in_orbit = 0.02 * vehicle.residual_dipole_am2 * _TYPICAL_FIELD_T + 5e-8 * moments[-1]
    return float(in_orbit + _BEARING_NOISE_M_RTS * vehicle.bearing_load_n)


def _direction_noise_rad(sensor: FineSun | Horizon | None) -> float:
    return NOISE_SHARE_OF_ACCURACY * math.radians(sensor.accuracy_deg) if sensor else 0.0


def filter_settings(vehicle: Vehicle, layout: StateLayout) -> Packed:
    sensors, samples = vehicle.sensors, vehicle.samples_per_cycle
    coarse, tracker, wheels = (
        sensors.sun_coarse or CoarseSun(),
        sensors.star_tracker,
        vehicle.wheels,
    )
    noise = coarse.noise_percent / 100.0
    alignment_rad = math.radians(coarse.alignment_deg)
    # Errors with no states of their own never average out, so they are counted several times over.
    uncalibrated = (
        3.0
        * math.hypot(coarse.gain_percent / 100.0, alignment_rad)
        * (sensors.sun_fine is not None)
    )
    tracker_deg = (
        (tracker.cross_noise_deg, tracker.cross_noise_deg, tracker.roll_noise_deg)
        if tracker
        else ZERO
    )
    encoder_rad_s = wheels.encoder_noise_rpm * RAD_S_PER_RPM if wheels else 0.0
    rotors = wheels.inertia_kg_m2 * np.array(wheels.axes) if wheels else np.zeros((0, 3))
    rate_noise = encoder_rad_s * rotors @ np.linalg.inv(vehicle.inertia_kg_m2)
    return pack(
        **layout.offsets,
        driving=layout.driving,
        wheel_count=vehicle.wheel_count,
        cycle_s=vehicle.cycle_s,
        duty=vehicle.torquers.duty,
        stated_inertia=vehicle.inertia_kg_m2,
        stated_centre=vehicle.centre_of_mass_m,
        bearing_load=vehicle.bearing_load_n,
        size=vehicle.size_m,
        drag_coefficient=vehicle.surface.drag_coefficient,
        specular=vehicle.surface.specular,
        diffuse=vehicle.surface.diffuse,
        wheel_angle_variance=(encoder_rad_s * vehicle.cycle_s) ** 2 / samples,
        wheel_rate_variances=(rate_noise**2).sum(axis=0),
        samples_per_cycle=samples,
        wheel_speed_play=8.0 * encoder_rad_s / math.sqrt(samples),
        magnetometer_variance=(1e-9 * sensors.magnetometer.noise_nt) ** 2,
        cutoff_cosine=math.cos(math.radians(coarse.half_angle_deg)),
        photodiode_variance=noise**2 / samples + (0.4 * noise) ** 2 + uncalibrated**2,
        photodiode_floor=2.0 * noise,
        photodiode_spread=0.5 * alignment_rad + noise,
        photodiode_delay_s=0.5 * (samples - 1) / vehicle.sample_rate_hz,
        tracker_boresight=mounted(tracker.mounting_rpy_deg, [tracker.boresight])[0]
        if tracker
        else ZERO,
        tracker_variances=np.radians(tracker_deg) ** 2,
        sun_fine_noise=_direction_noise_rad(sensors.sun_fine),
        horizon_noise=_direction_noise_rad(sensors.horizon),
        # The rest change in flight.
        gate=0.0,
        albedo_correction=0.0,
        torque_noise=0.0,
        gyro_variance=0.0,
        gyro_axis_error=0.0,
        attitude=IDENTITY,
        mean_rate=ZERO,
        encoder_rate_noise=ZERO,
        torque=ZERO,
        inertias=np.zeros((3, 3, 3)),
    )
