"""Why a train loses time."""

from enum import StrEnum

from sim.tables import Kind


class Cause(StrEnum):
    ENTRY = "entry delay"
    RUNNING = "running delay"
    DWELL = "delay at a stop"
    HANDLING = "cargo handling"
    SPEED_LIMIT = "speed limit"
    BLOCKAGE = "blockage"
    FAILURE = "unit failure"
    SHORT_RUN = "running time too short"
    SHORT_DWELL = "dwell too short"
    SHORT_TURN = "turnaround too short"
    SHORT_COMBINATION = "combination time too short"

    HEADWAY = "headway"
    TRAIN_AHEAD = "train ahead"
    SINGLE_TRACK = "single track"
    NO_CROSSING = "no room to cross"
    GIVING_WAY = "giving way"
    TRACK = "station track"
    UNPLANNED_STOP = "unplanned stop"
    CLOSURE = "closure"
    CREW = "crew"
    UNIT = "late unit"
    INSPECTION = "inspection queue"
    COMBINATION = "late unit train"
    LOADING = "loading queue"
    UNLOADING = "unloading queue"
    WAGONS = "late wagons"

    @property
    def kind(self) -> Kind:
        return "primary" if self in _PRIMARY else "knock-on"


_PRIMARY = frozenset(list(Cause)[: list(Cause).index(Cause.HEADWAY)])
