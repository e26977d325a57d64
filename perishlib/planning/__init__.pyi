from ._plan import Plan as Plan
from ._planner import Planner as Planner
