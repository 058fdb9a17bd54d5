"""From a dipole command to what three PWM torquers can hold."""

import math

from adcs_ros.compiled import Packed, kernel, pack
from adcs_ros.config.actuators import Torquers
from adcs_ros.flight.signals import DipoleCommand, TorquerState, made
from adcs_ros.geometry.vectors import ZERO, Vector, add_scaled, basis, store


class TorquerDrive:
    """Limits and rounds each command, and carries the rounding error into the next.

    A small vehicle's mean command is about one PWM step, so rounding alone would lose it.
    """

    def __init__(self, torquers: Torquers) -> None:
        levels, each = float(2**torquers.pwm_bits - 1), torquers.each()
        self._settings = pack(
            levels=levels,
            step_am2=[axis.max_dipole_am2 / levels for axis in each],
            step_a=[1e-3 * axis.max_current_ma / levels for axis in each],
            resistance_ohm=[float(axis.resistance_ohm) for axis in each],
            carried=ZERO,
        )
        _hold(self._settings, 0.0, ZERO)  # compiles it

    def drive(self, command: DipoleCommand) -> TorquerState:
        return made(TorquerState, _hold(self._settings, command.time_s, command.dipole_am2))


@kernel
def _hold(
    settings: Packed, time_s: float, wanted_am2: Vector
) -> tuple[float, Vector, Vector, float]:
    drive = settings[0]
    carried, top = drive["carried"], drive["levels"]
    dipoles, currents, power_w = ZERO, ZERO, 0.0
    if not 0.0 < abs(wanted_am2[0]) + abs(wanted_am2[1]) + abs(wanted_am2[2]) < math.inf:
        store(carried, 0, ZERO)
        return time_s, dipoles, currents, power_w
    for axis in range(3):
        exact = min(top, max(-top, wanted_am2[axis] / drive["step_am2"][axis] + carried[axis]))
        level = round(exact)
        carried[axis] = exact - level
        current_a = level * drive["step_a"][axis]
        dipoles = add_scaled(dipoles, basis(axis), level * drive["step_am2"][axis])
        currents = add_scaled(currents, basis(axis), current_a)
        power_w += current_a * current_a * drive["resistance_ohm"][axis]
    return time_s, dipoles, currents, power_w
