"""What-if studies: plans replayed over a grid of factors, their breaking points, and the factors' ranking."""

from railstudy.stress.factors import FACTORS, scenario_at
from railstudy.stress.job import stress
from railstudy.stress.measures import ServiceLevel
from railstudy.stress.result import Binding, BreakingPoint, Outcome, StudyResult, Swing
from railstudy.stress.saving import open_study, save_study
from railstudy.stress.study import Study
from railstudy.stress.study_file import load_study, named_studies

__all__ = [
    "FACTORS",
    "Binding",
    "BreakingPoint",
    "Outcome",
    "ServiceLevel",
    "Study",
    "StudyResult",
    "Swing",
    "load_study",
    "named_studies",
    "open_study",
    "save_study",
    "scenario_at",
    "stress",
]
