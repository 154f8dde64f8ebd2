"""Everything about a replay that is the same in every run."""

from collections import defaultdict

from railcore.clock import MINUTE, seconds
from railcore.errors import RailplanError
from railcore.plan import Plan
from railcore.scenario import Scenario
from sim.bookings import Bookings
from sim.deadlock import zone_of_legs
from sim.haul import HaulLayout, without_hub_tracks
from sim.inherited import allow_inherited
from sim.legs import number_legs
from sim.restrictions import Incidents, check_incidents, incidents_by_leg
from sim.rotation import rotate
from sim.schedule import Trip, Visit, lay_out
from sim.ties import untie


class ReplayError(RailplanError):
    """Some train of the plan can never finish."""


class Layout:
    def __init__(self, scenario: Scenario, plan: Plan, *, undisturbed: bool, usual: Scenario | None = None) -> None:
        check_incidents(scenario)
        whole, scenario = scenario, without_hub_tracks(scenario)
        self.scenario = scenario
        self.undisturbed = undisturbed
        self.schedule = lay_out(scenario, plan, without_hub_tracks(usual) if usual else scenario)
        self.rotation = rotate(self.schedule, undisturbed=undisturbed)
        self.haul = HaulLayout(whole, self.schedule, self.rotation) if whole.traffic == "heavy haul" else None
        running = [trip for trip in self.schedule.trips if trip not in self.rotation.cancelled]
        self.legs = number_legs(scenario, running)
        self.tracks = {station.name: station.tracks for station in scenario.stations if station.tracks is not None}
        self.stands = self._settle_stands(running)
        """The planned order on the tracks of each station that has a limit."""
        self.zone_of = zone_of_legs(scenario, self.legs)
        self.incidents: list[Incidents | None] = (
            [None] * len(self.legs) if undisturbed else incidents_by_leg(scenario, self.legs)
        )
        self.bookings = Bookings(self.schedule, self.rotation.cancelled)
        self.starts = sorted(
            ((min(trip.visits[0].arrival, self.loading_starts(trip)), trip) for trip in running),
            key=lambda item: item[0],
        )
        """The trips that run, and when each begins to get ready."""
        self.notes = self.rotation.notes.copy()
        if plan.day_types != ("daily",) or any(train.days != "daily" for train in scenario.fixed_trains):
            self.notes.append(f"Only {scenario.settings.replay.day_type} trains are replayed; replay.day_type chooses.")

    def _settle_stands(self, running: list[Trip]) -> dict[str, list[Visit]]:
        stands: dict[str, list[Visit]] = defaultdict(list)
        for trip in running:
            for visit in trip.visits:
                if visit.stands and visit.needs_track:
                    stands[visit.station].append(visit)
        gap_s = seconds(self.scenario.settings.headway.track_gap_min)
        allow_inherited(self.legs, stands, self.schedule.usual)
        links = [(first, second) for second, first in self.rotation.previous.items()]
        links += [(part, whole) for whole, parts in self.rotation.parts.items() for part, _ in parts]
        untie(self.legs, links, stands, self.tracks, gap_s)
        return {
            station: sorted(
                (visit for visit in visits if visit.needs_track), key=lambda visit: (visit.arrival, visit.departure)
            )
            for station, visits in stands.items()
        }

    def loading_starts(self, trip: Trip) -> int:
        """With its unit at hand, a train starts loading at its origin in time to fill up."""
        origin = trip.visits[0]
        if not (hold := self.bookings.holds.get(trip)):
            return self.haul.begins(trip) if self.haul else origin.departure
        full_s = int(hold.capacity_t / self.scenario.handling_t_per_min(origin.station) * MINUTE) + 1
        return origin.departure - max(full_s, hold.planned_s[0])
