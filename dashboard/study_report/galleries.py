"""Chooses the figures that a study has something to show in."""

from itertools import combinations, islice

from dashboard.figures.look import Look
from dashboard.figures.study import heat_map, held_values, response_curves, tornado
from dashboard.report.galleries import Chart, Gallery, View
from railstudy.stress import StudyResult, words
from railstudy.stress.factors import lever
from railstudy.stress.measures import measure_of

_USUAL = ("tonnes_delivered", "punctuality", "mean_delay_min", "passenger_punctuality", "backlog_tonnes")
_MADE_AGAIN = ("operating_cost", "trains")
# Every view is carried in the file, which should stay small enough to mail.
_MOST_PAIRS = 6


def galleries(result: StudyResult, look: Look) -> dict[str, Gallery]:
    study = result.study
    wanted = [*(level.measure for level in study.service), *_USUAL, *_MADE_AGAIN * study.replan]
    outcomes = (*result.outcomes, *result.unstressed)
    known = {
        key for item in outcomes for key, value in item.measures.items() if value.mean or not measure_of(key).optional
    }
    measures = [key for key in dict.fromkeys(wanted) if key in known]
    factors = [name for name, values in study.vary.items() if len(values) > 1]
    pairs = list(islice(combinations(factors, 2), _MOST_PAIRS))

    def held(*shown: str) -> str:
        values = held_values(result, *shown)
        return f", at {words.point_text(result, values)}" if values else ""

    curves = [
        View(
            lever(result.scenario, name).label + held(name),
            [Chart(response_curves(result, name, key, look), title=measure_of(key).label) for key in measures],
            True,
        )
        for name in factors
    ]
    maps = [
        View(
            measure_of(key).label + f": {across} and {down}" * (len(pairs) > 1),
            [
                Chart(
                    heat_map(result, across, down, key, plan, look, replanned=again), title=title + held(across, down)
                )
                for title, plan, again in words.columns(result)
            ],
            True,
        )
        for across, down in pairs
        for key in measures
    ]
    ranks = [
        View(
            measure_of(key).label,
            [Chart(tornado(result, key, plan, look), title=plan) for plan in result.plan_names],
            True,
        )
        for key in measures
        if key not in _MADE_AGAIN and len(result.ranking(key)) > 1
    ]
    found = {"curves": Gallery(curves, "Factor"), "maps": Gallery(maps, "Show"), "tornado": Gallery(ranks, "Measure")}
    return {name: gallery for name, gallery in found.items() if gallery.views and measures}
