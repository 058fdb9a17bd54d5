"""The orbit and its surroundings on a coarse time grid, for kernels to interpolate."""

import math
from datetime import datetime, timedelta

import numpy as np

from adcs_ros.compiled import kernel
from adcs_ros.config.orbit import Orbit
from adcs_ros.environment.atmosphere import Atmosphere
from adcs_ros.environment.geomagnetic import MAX_DEGREE, field_itrs_t
from adcs_ros.environment.numerical_orbit import NumericalOrbit
from adcs_ros.environment.orbit import OrbitModel, make_orbit
from adcs_ros.environment.sun import sun_positions_m
from adcs_ros.errors import FlightError
from adcs_ros.geometry.earth import EARTH_RADIUS_M, REENTRY_ALTITUDE_M
from adcs_ros.geometry.frames import EarthRotation
from adcs_ros.geometry.time import decimal_year
from adcs_ros.geometry.vectors import Array, Vector

GRID_STEP_S = 10.0

# Where each quantity starts in a row. Vectors are in GCRS and SI units.
POSITION = 0
VELOCITY = 3
SUN = 6
FIELD = 9
LOG_DENSITY = 12
_COLUMNS = 13

_BLOCK_ROWS = 120


class Ephemeris:
    """A moving window on the flight: `table` has a row per grid step, from `start_s`.

    `cover` and `restart` replace both, so read them afresh after each call.
    """

    table: Array
    start_s: float

    def __init__(
        self,
        orbit: Orbit,
        epoch: datetime,
        *,
        field_model: str = "igrf",
        field_degree: int = MAX_DEGREE,
        solar_flux_f107: float = 150.0,
        geomagnetic_ap: float = 15.0,
        density_scale: float = 1.0,
        drag_area_per_mass_m2_kg: float = 0.0,
        lookahead_s: float = 0.0,
    ) -> None:
        self.drag_area_per_mass_m2_kg = drag_area_per_mass_m2_kg
        """Cd·A/m. A change applies to the rows not yet computed."""
        self._epoch = epoch
        self._field_degree = {"igrf": field_degree, "dipole": 1}[field_model]
        self._atmosphere = Atmosphere(solar_flux_f107, geomagnetic_ap, density_scale)
        # One step for the caller's cycle, and one for the far node of the interpolation.
        self._reach_s = lookahead_s + 2.0 * GRID_STEP_S
        self._begin(make_orbit(orbit, epoch), 0.0)

    def cover(self, time_s: float) -> None:
        """Make the table good from `time_s` to a grid step plus the lookahead after it."""
        if time_s >= self._due_s:
            self._extend(time_s)

    def restart(self, time_s: float, position_m: Vector, velocity_m_s: Vector) -> None:
        """Continue with J2 and drag from a state in GCRS, such as a GPS fix."""
        self._begin(NumericalOrbit(self._epoch, time_s, position_m, velocity_m_s), time_s)

    def _begin(self, model: OrbitModel, time_s: float) -> None:
        self._model = model
        self._reentry_s = math.inf
        self.start_s = _first_node_s(time_s)
        self.table = self._block(self.start_s)
        self._extend(time_s)

    def _extend(self, time_s: float) -> None:
        end_s = self.start_s + GRID_STEP_S * (len(self.table) - 1)
        while time_s < self._reentry_s and end_s <= time_s + self._reach_s:
            # Blocks have fixed bounds, so the rows don't depend on when `cover` is called.
            table = np.concatenate((self.table, self._block(end_s)[1:]))
            end_s += GRID_STEP_S * _BLOCK_ROWS
            stale = round((min(_first_node_s(time_s), end_s) - self.start_s) / GRID_STEP_S)
            self.table = table[stale:]
            self.start_s += GRID_STEP_S * stale
        self._due_s = min(end_s - self._reach_s, self._reentry_s)
        if time_s >= self._reentry_s:
            raise FlightError(
                f"the vehicle re-entered: it was under {1e-3 * REENTRY_ALTITUDE_M:.0f} km at "
                f"{self._reentry_s:.0f} s; raise the orbit or shorten the flight"
            )

    def _block(self, first_s: float) -> Array:
        times_s = first_s + GRID_STEP_S * np.arange(_BLOCK_ROWS + 1)
        earth = EarthRotation(self._epoch, times_s)

        def log_density_along(states: Array) -> Array:
            return self._atmosphere.log_density(self._epoch, times_s, earth.to_itrs(states[:, :3]))

        rows = np.empty((len(times_s), _COLUMNS))
        rows[:, POSITION:SUN], rows[:, LOG_DENSITY] = self._model.advance(
            times_s, log_density_along, self.drag_area_per_mass_m2_kg
        )
        positions_m = rows[:, POSITION:VELOCITY]
        year = decimal_year(self._epoch + timedelta(seconds=float(times_s[_BLOCK_ROWS // 2])))
        fields_t = field_itrs_t(earth.to_itrs(positions_m), year, self._field_degree)
        rows[:, FIELD:LOG_DENSITY] = earth.to_gcrs(fields_t)
        rows[:, SUN:FIELD] = sun_positions_m(self._epoch, times_s)

        fallen = (positions_m**2).sum(axis=1) < (EARTH_RADIUS_M + REENTRY_ALTITUDE_M) ** 2
        if fallen.any():
            self._reentry_s = min(self._reentry_s, max(0.0, float(times_s[fallen.argmax()])))
        return rows


def _first_node_s(time_s: float) -> float:
    return GRID_STEP_S * (math.floor(time_s / GRID_STEP_S) - 1)


@kernel
def _stencil(table: Array, offset_s: float) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of the four rows around a time, and their Lagrange weights."""
    row = max(0, min(int(offset_s / GRID_STEP_S) - 1, len(table) - 4))
    # Subtract first, so that the rounding doesn't depend on where the table starts.
    a = (offset_s - row * GRID_STEP_S) / GRID_STEP_S
    b, c, d = a - 1.0, a - 2.0, a - 3.0
    return row, (-b * c * d / 6.0, 0.5 * a * c * d, -0.5 * a * b * d, a * b * c / 6.0)


@kernel
def _blend(
    table: Array, row: int, weights: tuple[float, float, float, float], column: int
) -> float:
    return (
        weights[0] * table[row, column]
        + weights[1] * table[row + 1, column]
        + weights[2] * table[row + 2, column]
        + weights[3] * table[row + 3, column]
    )


@kernel
def interpolate_vector(table: Array, offset_s: float, column: int) -> Vector:
    """Return the vector that starts at `column`, `offset_s` after the table's first row."""
    row, weights = _stencil(table, offset_s)
    return (
        _blend(table, row, weights, column),
        _blend(table, row, weights, column + 1),
        _blend(table, row, weights, column + 2),
    )


@kernel
def interpolate(table: Array, offset_s: float) -> tuple[Vector, Vector, Vector, Vector, float]:
    """Return position, velocity, the Sun's position, the field and the density."""
    row, weights = _stencil(table, offset_s)
    # A bare constant is a type of its own to Numba, which would compile the callee for each.
    return (
        interpolate_vector(table, offset_s, int(POSITION)),
        interpolate_vector(table, offset_s, int(VELOCITY)),
        interpolate_vector(table, offset_s, int(SUN)),
        interpolate_vector(table, offset_s, int(FIELD)),
        math.exp(_blend(table, row, weights, int(LOG_DENSITY))),
    )
