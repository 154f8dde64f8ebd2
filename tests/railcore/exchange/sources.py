"""Small foreign files, written as their makers would."""

import json
import zipfile

from railcore.clock import format_clock

POSTS = "station,km\nA,0\nB,50\nC,100\nD,200\n"


def table(folder, text, name="timetable.csv"):
    (folder / name).write_text(text)
    return folder / name


def stop_times(folder, **trains):
    """From T1='A 08:00, B 08:30-08:40'."""
    rows = ["train,station,arrival,departure"]
    for name, way in trains.items():
        for station, times in map(str.split, way.split(",")):
            arrival, _, departure = times.partition("-")
            rows.append(f"{name},{station},{arrival},{departure or arrival}")
    return table(folder, "\n".join(rows))


def sketch(train):
    """As tests.builders.train takes it, so that a failure reads well."""
    return ", ".join(
        f"{call.station} {format_clock(call.arrival)}"
        + f"-{format_clock(call.departure)}" * (call.departure != call.arrival)
        for call in train.calls
    )


def noted(result, words):
    """The items of the one note that has these words."""
    [note] = [note for note in result.notes if words in note.message]
    return note.items


def feed(folder, trips=None, inside="", **tables):
    """A zip with stops A to D, 11 km apart, and `trips` as {'id route service block': 'A 08:00, B 08:10'}."""
    calls, listed = (
        ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
        ["trip_id,trip_short_name,route_id,service_id,block_id"],
    )
    for trip, way in (trips or {"1": "A 08:00, B 08:10"}).items():
        words = trip.split()
        listed.append(",".join([words[0], *words, *["R", "all", ""][len(words) - 1 :]]))
        for place, (stop, *times) in enumerate(map(str.split, way.split(","))):
            arrival, _, departure = "".join(times).partition("-")
            both = [time and f"{time}:00" for time in (arrival, departure or arrival)]
            calls.append(",".join([words[0], *both, stop, str(place * 5)]))
    tables = {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,50.0,8\nB,B,50.1,8\nC,C,50.2,8\nD,D,50.3,8",
        "routes": "route_id,route_short_name,route_type\nR,RE,2",
        "trips": "\n".join(listed),
        # Nothing says that the rows of a trip stand in order.
        "stop_times": "\n".join([calls[0], *calls[:0:-1]]),
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "all,1,1,1,1,1,1,1,20240101,20241231\nwork,1,1,1,1,1,0,0,20240101,20240630",
    } | tables
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            if text is not None:
                archive.writestr(f"{inside}{name}.txt", text)
    return folder / "feed.zip"


def graph_train(name, way, **more):
    calls = []
    for station, times in map(str.split, way.split(",")):
        arrival, _, departure = times.partition("-")
        calls.append({"zhanming": station, "ddsj": f"{arrival}:00", "cfsj": f"{departure or arrival}:00"})
    ends = {"sfz": calls[0]["zhanming"], "zdz": calls[-1]["zhanming"]}
    return {"checi": [name, name, ""], "type": "快速", "timetable": calls, **ends, **more}


def graph(folder, *trains, line=None, **more):
    stations = [
        {"zhanming": name, "licheng": km} for name, km in (("甲", 0), ("乙", 30), ("丙::普速场", 60), ("丁", 120))
    ]
    document = {"line": {"name": "试验线", "stations": stations} | (line or {}), "trains": trains, **more}
    return table(folder, json.dumps(document, ensure_ascii=False), "line.pyetgr")
