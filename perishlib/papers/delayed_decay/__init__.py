"""Wang, Ren, Fu and Xiao: perishable goods whose decay starts some time after delivery."""

from perishlib.papers._record import Paper
from perishlib.papers.delayed_decay._errata import list_errata
from perishlib.papers.delayed_decay._results import EXAMPLE, recompute, table_2

__all__ = ["EXAMPLE", "PAPER", "table_2"]

PAPER = Paper(
    name="delayed-decay",
    authors="Wang, Ren, Fu & Xiao",
    citation=(
        "Yumeng Wang, Xiangyang Ren, Bin Fu and Yanli Xiao, *Inventory control model for "
        "perishable items with time-varying demand rate and fixed deterioration*. "
        "Accepted October 2015."
    ),
    question=(
        "How often should I deliver, and when should I let the shelf run empty, if goods keep "
        "for a while before they decay and a full shelf sells faster?"
    ),
    finding=(
        "The printed optimum costs about twice the true one, and no reading of the equations "
        "that we tried gives the printed costs."
    ),
    examples={"supermarket": EXAMPLE},
    figures=0,
    tables=2,
    recompute=recompute,
    list_errata=list_errata,
)
