"""What the notebooks share: ``from perishlib import notebook as nb``."""

from perishlib._core.format import escape, number
from perishlib._core.plots import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, breakdown
from perishlib.notebook._comparison import comparison
from perishlib.notebook._display import agreement, figure, notation, say, table
from perishlib.notebook._replication import beside, errata, headline, verdicts
from perishlib.notebook._sliders import explore
from perishlib.notebook._start import scenario, style

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PURPLE",
    "RED",
    "SKY",
    "agreement",
    "beside",
    "breakdown",
    "comparison",
    "errata",
    "escape",
    "explore",
    "figure",
    "headline",
    "notation",
    "number",
    "say",
    "scenario",
    "style",
    "table",
    "verdicts",
]
