"""Where the paper and its recomputation differ."""

from collections.abc import Iterator

from perishlib.papers._errata import Erratum
from perishlib.papers.delayed_decay._results import EXAMPLE, table_2
from perishlib.papers.delayed_decay.formulas import condition_10, holding_cost_22, terms_15_16


def list_errata() -> Iterator[Erratum]:
    yield from _in_the_results()
    yield from _in_the_formulas()
    yield from _in_the_assumptions()


def _in_the_results() -> Iterator[Erratum]:
    table = table_2()
    base = table.loc["D = 600"]
    regret = table.cost_at_printed_time / table.least_cost - 1
    yield Erratum(
        key="stockout-time",
        kind="not-optimal",
        title="The printed stock-out times are far from the best",
        where="section 4 and Table 2",
        printed=f"$t_0 = {base.printed_time}$, just after decay starts",
        corrected=f"$t_0 = {base.best_time:.3f}$, well before decay starts",
        evidence=(
            f"The paper's equations give {base.cost_at_printed_time:,.0f} RMB at the printed time "
            f"and {base.least_cost:,.0f} RMB at the corrected one. The best time lies in the case "
            "of section 3.1, and the printed one in that of section 3.2, for which the paper gives "
            "no optimality condition. We could not find how the printed times were obtained."
        ),
        consequence=(
            f"{base.cost_at_printed_time - base.least_cost:,.0f} RMB over the horizon. Across "
            f"Table 2, the printed times cost {regret.min():.0%} to {regret.max():.0%} more than "
            "the best."
        ),
    )

    gap = table.printed_cost / table.cost_at_printed_time - 1
    high, low = gap[gap > 0.05], gap[gap <= 0.05]
    yield Erratum(
        key="printed-costs",
        kind="unexplained",
        title="The printed costs do not follow from the equations",
        where="section 4 and Table 2",
        printed=f"{base.printed_cost:,.0f} RMB at $t_0 = {base.printed_time}$",
        corrected=f"{base.cost_at_printed_time:,.0f} RMB at $t_0 = {base.printed_time}$",
        evidence=(
            f"Of the costs in Table 2, {len(high)} lie {high.min():.1%} to {high.max():.1%} above "
            f"the equations at the printed times, and {len(low)} lie {low.min():.1%} to "
            f"{low.max():.1%} above. The two groups disagree with each other: the rows for "
            f"$\\beta$ and $f$ print {table.printed_cost['f = 0.79']:,.0f} on both sides of "
            f"{base.printed_cost:,.0f}. The time {table.printed_time['g = 0.62']} for $g = 0.62$ "
            "breaks its row's trend and may be a misprint. The cause of the gaps is not known."
        ),
        consequence=(
            "A budget for the printed policy is "
            f"{base.printed_cost - base.cost_at_printed_time:,.0f} RMB too high, and the table "
            "cannot be used to compare the inputs' effects on cost."
        ),
    )

    times = table.groupby("parameter")[["printed_time", "best_time"]]
    swing = times.max() - times.min()
    yield Erratum(
        key="what-matters",
        kind="claim",
        title="Decay does not move the best stock-out time",
        where="section 4",
        printed=r"$\delta$, $\theta$ and $g$ move $t_0$ most",
        corrected=r"$\theta$ and $g$ do not move it at all",
        evidence=(
            "At the optimum the shelf is empty before decay starts. Over the ranges of Table 2 the "
            f"best time moves by {swing.best_time.impatience:.2f} days with $\\beta$, "
            f"{swing.best_time.stock_effect:.2f} with $\\delta$, "
            f"{swing.best_time.holding_cost:.2f} with $d$ and "
            f"{swing.best_time.shortage_cost:.2f} with $f$. Even as printed, $d$ moves it further "
            f"({swing.printed_time.holding_cost:.3f}) than $\\theta$ does "
            f"({swing.printed_time.decay_rate:.3f})."
        ),
        consequence="A manager would watch two inputs that have no bearing on this decision.",
    )


def _in_the_formulas() -> Iterator[Erratum]:
    from scipy.optimize import brentq

    best, length = EXAMPLE.solve(), EXAMPLE.horizon / EXAMPLE.cycles
    root = brentq(lambda time: condition_10(EXAMPLE, time), 0, length)
    yield Erratum(
        key="first-order-condition",
        kind="formula",
        title="The optimality condition is not the derivative of the cost",
        where="equation (10)",
        printed=r"$dDe^{\delta t_0} - dD/\delta$<br>$= f(T - t_0)e^{-\beta t_0}$",
        corrected=r"$dDe^{\delta t_0}/\delta - dD/\delta$<br>$= fD(T - t_0)e^{-\beta t_0}$",
        evidence=(
            r"Differentiating (6) and (7) gives a factor $1/\delta$ and a factor $D$ that (10) "
            f"lacks, at least in our text of the paper. Its root is {root:.3f}, which is neither "
            "the optimum nor the printed time."
        ),
        consequence=(
            f"Running out at that root costs {EXAMPLE.evaluate(root).cost:,.0f} RMB instead of "
            f"{best.cost:,.0f}."
        ),
    )

    right, printed = terms_15_16(EXAMPLE, length)[:5].sum(), holding_cost_22(EXAMPLE)
    yield Erratum(
        key="last-cycle-holding",
        kind="formula",
        title="The last cycle's holding cost loses a factor",
        where="equation (22)",
        printed=r"$\{\dots\}\,(e^{\delta t_h} - 1)$",
        corrected=r"$\{\dots\}\,(e^{\delta t_h} - 1)/\delta$",
        evidence=(
            "The last cycle is an ordinary one with $t_0 = T$, and (15) has the factor. Without "
            f"it the holding cost is negative: {printed:,.0f} RMB instead of {right:,.0f}. The "
            "factor may have been lost in typesetting or in conversion to text."
        ),
        consequence=(
            f"The total is {right - printed:,.0f} RMB too low. With the number of cycles fixed, "
            "the best stock-out time is unchanged."
        ),
    )

    yield Erratum(
        key="backlog-sign",
        kind="formula",
        title="The backlog is called negative and computed as positive",
        where="equations (4), (5) and (7)",
        printed=r"$I' = De^{-\beta t}$<br>$C_f = f\int I\,dt$",
        corrected=r"$I' = -De^{-\beta t}$<br>$C_f = -f\int I\,dt$",
        evidence="The two signs cancel, so the closed form in (7) is right.",
        consequence=(
            "Nothing as it stands. Correcting only one sign turns the optimum's shortage cost of "
            f"{best.cost_of_shortage:,.0f} RMB into a credit."
        ),
    )

    yield Erratum(
        key="two-clocks",
        kind="formula",
        title="The limits and the closed forms use different clocks",
        where="equations (6), (15) and (22)",
        printed=r"$\int_{T_i}^{t_{i,0}}$, with $T_i = (i - 1)T$",
        corrected=r"$\int_0^{t_0}$, from each delivery",
        evidence=(
            "The closed forms equal their integrals only if every cycle starts at time zero. The "
            "single $t_h$ of Table 1 and the single $t_0$ of Table 2 call for that reading too."
        ),
        consequence=(
            "Nothing, once read so. On the horizon's clock, the exponential in (6) would grow "
            "from each cycle to the next, although the cycles are identical."
        ),
    )


def _in_the_assumptions() -> Iterator[Erratum]:
    best = EXAMPLE.solve()
    yield Erratum(
        key="free-lost-sales",
        kind="modelling",
        title="Lost sales cost nothing, and extra sales earn nothing",
        where="section 2",
        printed="The objective is cost alone",
        corrected="Profit, where the policy changes what is sold",
        evidence=(
            f"The cheapest policy turns away {best.lost_sales:,.0f} units, "
            f"{1 - best.fill_rate:.0%} of demand, free of charge. The sales that a full shelf "
            "draws count only as more stock to hold. The library keeps the paper's objective."
        ),
        consequence="The model favours an empty shelf more than a shop with a margin should.",
    )

    waited = best.backlog / (EXAMPLE.demand_rate * (best.cycle_time - best.stockout_time))
    yield Erratum(
        key="backlog-clock",
        kind="modelling",
        title="Customers are least willing to wait when the wait is shortest",
        where="section 2, assumption (4)",
        printed=r"$e^{-\beta t}$: time since the last delivery",
        corrected=r"$e^{-\beta(T - t)}$: time until the next",
        evidence=(
            "The printed share is lowest just before a delivery. At the optimum only "
            f"{waited:.0%} of those who find an empty shelf wait. The library keeps the printed "
            "share."
        ),
        consequence=(
            "A shortage late in a long cycle looks almost free, and an impatience measured from "
            "waiting times does not fit the formula."
        ),
    )
