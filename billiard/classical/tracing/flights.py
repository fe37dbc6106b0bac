"""Start a block of orbits, follow it for a given time, and read it at even intervals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from billiard.classical.tracing.collision import advance_singly
from billiard.classical.tracing.lockstep import advance_together, new_record
from billiard.classical.tracing.scattering import Scatterer, scatter_row
from billiard.classical.tracing.table import (
    FIELDS,
    HIT,
    LANES,
    SWEPT,
    TIME,
    VX,
    VY,
    WallTable,
    X,
    Y,
)
from rmt.common.checks import InputError
from rmt.common.jit import kernel
from rmt.common.result import Floats
from rmt.common.tasks import stop_if_abandoned

# Bounces in a record that Python handles, and in one that stays in the fastest caches.
LONG_RECORD, SHORT_RECORD = 256, 16
# Bounces in a unit of time, at unit area, beyond which a block is given up. The mean is P/π.
MOST_BOUNCE_RATE = 10_000


def advance(table: WallTable, record: Floats, scatterer: Scatterer | None = None) -> None:
    if table.lockstep:
        advance_together(table.walls, record, scatterer)
    elif scatterer is None:
        advance_singly(table, record, 0.0)
    else:
        _advance_by_rows(table, record, scatterer)


@kernel()
def _advance_by_rows(table: WallTable, record: Floats, scatterer: Scatterer) -> None:
    for bounce in range(len(record) - 1):
        advance_singly(table, record[bounce : bounce + 2], 0.0)
        scatter_row(scatterer, record[bounce:].reshape(-1))


def uniform_starts(table: WallTable, rng: np.random.Generator) -> Floats:
    """A row [field, lane] of states spread evenly over the area and over all directions.

    A point is inside if the flight that leads to its next collision began behind it.
    """
    found = np.empty((FIELDS, 0))
    forth, back = new_record(1), new_record(1)
    (left, bottom), (width, height) = table.box[0], table.box[1] - table.box[0]
    while found.shape[1] < LANES:
        across, up, turn = rng.random((3, LANES))
        forth[0, X], forth[0, Y] = left + width * across, bottom + height * up
        forth[0, VX], forth[0, VY] = np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)
        advance(table, forth)
        back[0, X : Y + 1], back[0, VX : VY + 1] = forth[1, X : Y + 1], -forth[0, VX : VY + 1]
        advance(table, back)
        inside = (forth[1, HIT] >= 0) & (back[1, TIME] > forth[1, TIME])
        found = np.hstack([found, forth[0][:, inside]])
    return found[:, :LANES]


def records(
    table: WallTable, starts: Floats, duration: float, scatterer: Scatterer | None = None
) -> Iterator[Floats]:
    """One record, refilled from its last row until every orbit has passed `duration`."""
    record = new_record(LONG_RECORD)
    record[-1] = starts
    for _ in range(int(MOST_BOUNCE_RATE * duration / LONG_RECORD) + 1):
        stop_if_abandoned()
        record[0] = record[-1]
        advance(table, record, scatterer)
        yield record
        if record[-1, TIME].min() > duration:
            return
    raise _too_narrow()


def _too_narrow() -> InputError:
    return InputError(
        f"an orbit bounces over {MOST_BOUNCE_RATE} times in a length of √area; "
        "widen or cut off the shape's narrowest part"
    )


def swept_buffer(steps: int) -> Floats:
    """Room for `swept_areas`. Reuse it: touching fresh pages costs half as much as the orbits."""
    return np.empty((steps + 2, LANES))  # the spare row takes what falls beyond the end


def swept_areas(
    table: WallTable, starts: Floats, step: float, swept: Floats, scatterer: Scatterer | None = None
) -> Floats:
    """∫ (x v_y − y v_x) dτ up to the times 0, step, ..., as [time, lane], in a `swept_buffer`."""
    if table.lockstep:
        record = new_record(SHORT_RECORD)
        record[-1] = starts
        if not _sweep_together(table.walls, record, step, swept, scatterer):
            raise _too_narrow()
    else:
        for record in records(table, starts, step * (len(swept) - 2), scatterer):
            _read_swept(record, step, swept)
    return swept[:-1]


@kernel()
def _sweep_together(
    walls: Floats, record: Floats, step: float, swept: Floats, scatterer: Scatterer | None
) -> bool:
    duration = step * (len(swept) - 2)
    flat, size = record.reshape(-1), FIELDS * LANES
    last = flat[len(flat) - size :]
    for _ in range(int(MOST_BOUNCE_RATE * duration / SHORT_RECORD) + 1):
        for i in range((SWEPT + 1) * LANES):
            flat[i] = last[i]
        advance_together(walls, record, scatterer)
        _read_swept(record, step, swept)
        unfinished = 0
        for i in range(LANES):
            unfinished += last[TIME * LANES + i] <= duration
        if unfinished == 0:
            return True
    return False


@kernel(fastmath={"contract", "nsz"})
def _read_swept(record: Floats, step: float, swept: Floats) -> None:
    """Each flight writes its own extrapolation to the next sampling time.

    The flight that really reaches that time is the last to write, so no test is needed. Only a
    flight that spans several sampling times takes the second loop.
    """
    flat, out = record.reshape(-1), swept.reshape(-1)
    rate, spare = 1 / step, len(swept) - 1.0
    values, places = np.empty(LANES), np.empty(LANES, np.uint32)
    for bounce in range(len(record) - 1):
        rows = flat[bounce * FIELDS * LANES :]
        long_flights = 0
        for i in range(LANES):
            time = rows[TIME * LANES + i]
            sample = np.ceil(time * rate)
            long_flights += rows[(FIELDS + TIME) * LANES + i] * rate > sample + 1
            values[i] = rows[SWEPT * LANES + i] + _momentum(rows, i) * (sample * step - time)
            places[i] = np.int32((sample if sample < spare else spare) * LANES) + i
        for i in range(LANES):
            out[places[i]] = values[i]
        for i in range(LANES if long_flights else 0):
            first = int(places[i]) // LANES
            for n in range(
                first + 1, int(min(rows[(FIELDS + TIME) * LANES + i] * rate + 1, spare))
            ):
                swept[n, i] = values[i] + _momentum(rows, i) * (n - first) * step


@kernel(inline="always")
def _momentum(rows: Floats, i: int) -> float:
    return rows[X * LANES + i] * rows[VY * LANES + i] - rows[Y * LANES + i] * rows[VX * LANES + i]


def flights_at(
    table: WallTable, starts: Floats, step: float, steps: int, scatterer: Scatterer | None = None
) -> Floats:
    """As [field, lane, n], the row that begins the flight under way at the time n × step."""
    flights = np.empty((SWEPT + 1, LANES, steps + 1))
    for record in records(table, starts, step * (steps + 1), scatterer):
        copy_flights(record, step, flights)
    return flights


@kernel()
def copy_flights(record: Floats, step: float, flights: Floats) -> None:
    """Copy to `flights` [field, lane, n] the row that begins the flight under way at n × step."""
    for lane in range(LANES):
        first = int(np.ceil(record[0, TIME, lane] / step))
        for bounce in range(len(record) - 1):
            last = min(int(np.ceil(record[bounce + 1, TIME, lane] / step)), flights.shape[2])
            for field in range(len(flights)):
                for n in range(first, last):
                    flights[field, lane, n] = record[bounce, field, lane]
            first = last
