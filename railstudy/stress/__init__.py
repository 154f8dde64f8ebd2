"""What-if studies: plans replayed over a grid of factors, their breaking points, and the factors' ranking."""

from railstudy.stress.measures import ServiceLevel
from railstudy.stress.result import Binding, BreakingPoint, Outcome, StudyResult, Swing
from railstudy.stress.study import Study

__all__ = ["Binding", "BreakingPoint", "Outcome", "ServiceLevel", "Study", "StudyResult", "Swing"]
