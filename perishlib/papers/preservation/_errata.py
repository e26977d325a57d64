"""Where the paper and its recomputation differ. Every figure quoted is computed here."""

from collections.abc import Iterator

import numpy as np

from perishlib.papers._errata import Erratum
from perishlib.papers.preservation import formulas
from perishlib.papers.preservation._example import EXAMPLE
from perishlib.papers.preservation._recompute import MISPRINTED_ROW, Table, table
from perishlib.papers.preservation._warehouse import WAREHOUSE


def list_errata() -> Iterator[Erratum]:
    found = table()
    yield from _in_the_results(found)
    yield from _in_the_formulas(found)
    yield from _in_the_modelling()


def _in_the_results(found: Table) -> Iterator[Erratum]:
    printed, followed, best = found.printed, found.followed, found.best
    rows = EXAMPLE.replace(demand_rate=printed.index)
    slopes = formulas.conditions(rows, followed.order_quantity, followed.investment)
    payback, excess = -slopes["investment_slope"], found.regret / best.cost
    theirs, ours = printed.iloc[0], best.iloc[0]
    yield Erratum(
        key="not-optimal",
        kind="not-optimal",
        title="No printed policy is the optimum",
        where="Table 1",
        printed=_policy(theirs.order_quantity, theirs.investment, theirs.cost),
        corrected=_policy(ours.order_quantity, ours.investment, ours.cost),
        evidence=(
            "The first row is shown. In every row the policy is feasible and correctly costed, but "
            f"fails the paper's condition (10): one more dollar invested saves {payback.min():.0f} "
            f"to {payback.max():.0f} dollars beyond its own cost. The spreadsheet's solver seems "
            "to have stopped early; twice, neighbouring rows share an investment to the cent."
        ),
        consequence=(
            f"From {found.regret.min():,.0f} to {found.regret.max():,.0f} dollars a year, which is "
            f"{excess.min():.0%} to {excess.max():.0%} above the least cost. The paper's "
            "conclusion, that investing pays, holds more strongly than its table shows."
        ),
    )
    yield Erratum(
        key="peak",
        kind="claim",
        title="The peak at middling demand is not in the model",
        where="text above Table 1",
        printed="Lot, cycle and investment are largest for $d$ from 0.35 to 0.4",
        corrected="As $d$ rises, lot and investment rise and the cycle shortens",
        evidence=(
            f"From the first row to the last, the best lot climbs from {ours.order_quantity:.2f} "
            f"to {best.order_quantity.iloc[-1]:.2f} tonnes and the best investment from "
            f"{ours.investment:,.0f} to {best.investment.iloc[-1]:,.0f} dollars, while the cycle "
            f"falls from {ours.cycle_time:.1f} to {best.cycle_time.iloc[-1]:.1f} days, each "
            "without a turn. The printed cost also falls twice as demand rises, which a true "
            "minimum cannot do."
        ),
        consequence="A growing business would cut its investment when it should raise it.",
    )

    slip, mended = printed.loc[MISPRINTED_ROW], followed.loc[MISPRINTED_ROW]
    literal = EXAMPLE.replace(demand_rate=MISPRINTED_ROW).evaluate(
        slip.order_quantity, slip.investment
    )
    yield Erratum(
        key="lot-misprint",
        kind="misprint",
        title="One lot does not fit its own row",
        where=f"Table 1, d = {MISPRINTED_ROW}",
        printed=f"$Q = {slip.order_quantity:.2f}$",
        corrected=f"$Q = {mended.order_quantity:.2f}$ (the lot used, not the best)",
        evidence=(
            f"The printed lot lasts {literal.cycle_time:.2f} days and costs {literal.cost:,.0f} "
            f"dollars, but the row says {slip.cycle_time:.2f} and {slip.cost:,.0f}. The lot that "
            f"lasts {slip.cycle_time:.2f} days is {mended.order_quantity:.2f}, and its cost, "
            f"{mended.cost:,.0f}, is within the {found.slack.cost[MISPRINTED_ROW]:.0f} dollars "
            "that rounding the lot allows."
        ),
        consequence=f"About {literal.cost - mended.cost:.0f} dollars a year.",
    )

    right = best.cost_without_investment
    short = right - printed.cost_without_investment
    worst = short.idxmax()
    yield Erratum(
        key="no-investment-column",
        kind="unexplained",
        title="The costs without investment are a shade too low",
        where="Table 1, last column",
        printed=f"{printed.cost_without_investment[worst]:,.1f} at $d = {worst}$",
        corrected=f"{right[worst]:,.1f}",
        evidence=(
            f"{(short > 0.05).sum()} of the {len(short)} costs lie below the true minimum, by at "
            f"most {short.max():.2f} dollars ({(short / right).max() * 1e6:.1f} parts in a "
            "million). The inputs are exact, and a solver that stops early ends above a minimum, "
            "so this is not rounding. A fraction of a cent left in the investment cell would do "
            "it, but the table does not give enough to tell."
        ),
        consequence="Nothing in practice.",
    )

    used, ideal = followed.reduced_decay_rate, best.reduced_decay_rate
    yield Erratum(
        key="decay-range",
        kind="unexplained",
        title="The stated range of decay rates misses two rows",
        where="text below Table 1",
        printed=r"$\delta$ from 0.02 to 0.12",
        corrected=(
            f"{used.min():.3f} to {used.max():.3f} in the table;<br>"
            f"{ideal.min():.4f} to {ideal.max():.4f} at the optima"
        ),
        evidence=(
            "The printed investments give decay rates of "
            + " and ".join(rf"{rate:.3f} at $d = {d:.2f}$" for d, rate in used.nsmallest(2).items())
            + f"; the next lowest is {used.nsmallest(3).iloc[-1]:.3f}. Those two rows may have "
            "been overlooked, or the range rounded up."
        ),
        consequence="Nothing beyond the policies themselves.",
    )


def _in_the_formulas(found: Table) -> Iterator[Erratum]:
    first, followed = found.printed.iloc[0], found.followed.iloc[0]
    policy = first.order_quantity, first.investment
    rows = EXAMPLE.replace(demand_rate=found.printed.index)
    as_stated = rows.replace(investment_effect=EXAMPLE.investment_effect / 1000)
    yield Erratum(
        key="effect-unit",
        kind="formula",
        title="The effect of investment is stated per thousand dollars but used per dollar",
        where="numerical example",
        printed=r"$\mu = 0.003$ per thousand dollars",
        corrected=r"$\mu = 0.003$ per dollar",
        evidence=(
            f"Per dollar, the first row's policy has a cycle of {followed.cycle_time:.2f} days, "
            f"against the printed {first.cycle_time:.2f} (the lot is rounded). Per thousand "
            f"dollars it has {as_stated.evaluate(*policy).cycle_time[0]:.2f}."
        ),
        consequence=(
            "With the stated unit, the best investment is zero in "
            f"{np.sum(as_stated.solve().investment == 0)} of the {len(found.printed)} rows: the "
            "opposite of the paper's conclusion."
        ),
    )
    yield Erratum(
        key="equation-7",
        kind="formula",
        title="The cost loses the purchase price and charges the order cost per unit",
        where="equation (7), second line",
        printed=r"$Q(h + \delta s + \delta K)$",
        corrected=r"$Q(h + \delta s + \delta c) + \delta K$",
        evidence=(
            "The first line of (7) is right and leads to the corrected form. For the first row of "
            f"Table 1 the second line gives {formulas.equation_7(EXAMPLE, *policy):,.0f} dollars "
            f"and the corrected form {followed.cost:,.0f}, beside a printed {first.cost:,.0f}. So "
            "the authors did not use it; like the other slips in formulas, it may have arisen in "
            "typesetting, or in converting the paper to text."
        ),
        consequence="With no fixed cost per order left, the formula advises ever smaller lots.",
    )
    yield Erratum(
        key="equation-9",
        kind="formula",
        title="The sale price is not multiplied by demand",
        where="equation (9), last bracket",
        printed=r"$s + h d / \delta$",
        corrected=r"$s d + h d / \delta$",
        evidence=(
            r"The bracket is $(h + \delta s) d / \delta$ from (7). As printed it adds a price to a "
            "cost per day, and gives the first row of Table 1 a cost of "
            f"{formulas.equation_9(EXAMPLE, *policy):,.0f} dollars.".replace("-", "−")
        ),
        consequence=(
            "Every cost is off by $Ts(d - 1)$. That is a constant, so the best policy is unchanged."
        ),
    )
    yield Erratum(
        key="equation-14",
        kind="formula",
        title="The cost of several items is not the sum of their costs",
        where="equation (14)",
        printed=r"$\dfrac{\cdots - (h + \delta) d + v}{\ln(1 + Q\delta/d)}$",
        corrected=(
            r"$T \left[ \dfrac{\cdots}{\ln(1 + Q\delta/d)} "
            r"- \dfrac{(h + \delta s) d}{\delta} \right] + v$"
        ),
        evidence=(
            r"The dots stand for $Q(h + \delta c + \delta s) + \delta K$. Two terms have slid into "
            r"the fraction, one losing $s$ and $1/\delta$ on the way, and the horizon is gone. "
            "With one item, (14) should be the cost of (7) per day, "
            f"{followed.cost / EXAMPLE.horizon:,.0f} dollars for the first row of Table 1; it "
            f"gives {formulas.equation_14(EXAMPLE, *policy):,.0f}."
        ),
        consequence=(
            "An investment made once is weighed against running costs for a day, not for the "
            "horizon, so it looks far too dear. No printed number depends on it."
        ),
    )


def _in_the_modelling() -> Iterator[Erratum]:
    best, cash = EXAMPLE.solve(), EXAMPLE.replace(price=0)
    thrifty = cash.solve()
    overspend = cash.evaluate(best.order_quantity, best.investment).cost - thrifty.cost
    yield Erratum(
        key="spoilage-charged-twice",
        kind="modelling",
        title="A spoiled unit is charged at its cost and again at its price",
        where="equation (1)",
        printed="Each spoiled unit costs $c + s$",
        corrected="It costs $c$, if no sale is lost: set `price` to 0",
        evidence=(
            "The lot already replaces whatever spoils, and all demand is met, so revenue is the "
            "same under every policy. The second charge is best read as a penalty on waste. The "
            "library keeps it, as the paper does."
        ),
        consequence=(
            f"A firm that counts only money would invest {thrifty.investment:,.0f} dollars in the "
            f"first row, not {best.investment:,.0f}, and spend {overspend:,.0f} less a year."
        ),
    )

    average, peak = WAREHOUSE.solve(), WAREHOUSE.replace(capacity_basis="peak").solve()
    yield Erratum(
        key="average-capacity",
        kind="modelling",
        title="The capacity limits the average stock, not the stock at every moment",
        where="equation (15)",
        printed=r"$\sum_i \gamma_i \bar I_i \le V$",
        corrected=r"$\sum_i \gamma_i Q_i \le V$, unless deliveries are staggered",
        evidence=(
            "The text asks that the stock fit at all times, with no coordination between items, so "
            "all deliveries may come together. In the synthetic cold store, the best lots under "
            f"(15) then take {np.sum(WAREHOUSE.unit_volume * average.order_quantity):,.0f} cubic "
            f"metres of the {WAREHOUSE.capacity:,.0f} there are."
        ),
        consequence=(
            "Goods with nowhere to go. Lots that always fit cost that store "
            f"{peak.cost.sum() - average.cost.sum():,.0f} dollars a year more."
        ),
    )


def _policy(lot: float, investment: float, cost: float) -> str:
    return f"$Q$ = {lot:.2f}, $v$ = {investment:,.2f},<br>cost {cost:,.1f}"
