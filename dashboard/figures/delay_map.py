"""Where and when trains are late."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.delays import Replays
from dashboard.figures.look import PLAIN, Look, blank, clock_axis, colour_bar, faded, figure, label, row_axis, safe
from dashboard.figures.paths import without_lull
from railstudy.replay_result import TrainGroup

_MOST_STATIONS = 40


def delay_map(
    replays: Replays, plan: str, stations: Sequence[str], look: Look = PLAIN, *, group: TrainGroup = "plan"
) -> go.Figure:
    """Mean delay by station and planned hour, on one scale for all `replays`. Of many stations, the worst."""
    wanted = set(stations)
    rows = {
        name: [row for row in replay.station_hours if row.group == group and row.station in wanted]
        for name, replay in replays.items()
    }
    if not rows[plan]:
        return blank("No such train was replayed here.", look)
    everything = [row for own in rows.values() for row in own]
    lost: Counter[str] = Counter()
    for row in everything:
        lost.update({row.station: row.trains * row.mean_delay_min})
    worst = dict(lost.most_common(_MOST_STATIONS))
    names = [name for name in stations if name in worst]
    hours = range(*without_lull({row.hour for row in everything}))
    cells = {(row.station, row.hour): row for row in rows[plan]}
    grid = [[cells.get((name, hour % 24)) for hour in hours] for name in names]
    heat = {
        "type": "heatmap",
        "x": [*hours, hours.stop],
        "z": [[cell and cell.mean_delay_min for cell in line] for line in grid],
        "zmin": 0,
        "zmax": max(1, *(row.mean_delay_min for row in everything if row.station in worst)),
        "colorscale": [[0, faded(look.theme.alarm, 0.06)], [1, faded(look.theme.alarm, 0.95)]],
        "colorbar": colour_bar("Mean delay (min)", look),
        "hovertext": [
            [
                cell
                and f"<b>{safe(cell.station)}</b> {cell.hour:02}:00–{cell.hour + 1:02}:00<br>"
                f"{cell.mean_delay_min:.1f} min late on average; trains a day: {cell.trains:g}"
                for cell in line
            ]
            for line in grid
        ],
        "hoverinfo": "text",
        "hoverongaps": False,
        "xgap": 1,
        "ygap": 1,
    }
    title = f"The {len(names)} worst of {len(lost)} stations" if len(lost) > len(names) else ""
    xaxis: dict[str, Any] = clock_axis(hours.start, hours.stop) | {"showgrid": False}
    if len(hours) > 12:
        xaxis |= {key: xaxis[key][::2] for key in ("tickvals", "ticktext")}
    height = 80 + max(140, len(names) * (30 if len(names) <= 12 else 17))
    return figure([heat], look, height, xaxis, row_axis([label(name) for name in names], title), margin={"t": 10})
