"""Where the paper and its recomputation part."""

from collections.abc import Iterator

from perishlib.papers._errata import Erratum
from perishlib.papers.fuzzy_eoq._examples import CLASSICAL, CRISP, EXAMPLE
from perishlib.papers.fuzzy_eoq.formulas import profit_terms


def list_errata() -> list[Erratum]:
    return [_objective(), *_in_the_tables(), *_in_the_formulas(), *_in_the_prose()]


def _objective() -> Erratum:
    paper, best = EXAMPLE.solve(), EXAMPLE.replace(objective="rate").solve()
    textbook = EXAMPLE.evaluate(CLASSICAL.solve().order_quantity)
    return Erratum(
        key="profit-per-cycle",
        kind="modelling",
        title="The lot maximises profit per cycle, not per unit time",
        where="the objective, and so Tables 2 to 4",
        printed=r"$\max_q\ \tilde\pi_1(q)$",
        corrected=r"$\max_q\ \tilde\pi_1(q) / t_c(q)$",
        evidence=(
            "The paper's shop reorders whenever it runs out, so a longer cycle means fewer cycles. "
            f"Its lot of {paper.order_quantity:,.1f} earns {paper.profit_rate:,.0f} per unit time; "
            f"a lot of {best.order_quantity:,.1f} earns {best.profit_rate:,.0f}. Even the "
            f"classical lot of {textbook.order_quantity:,.1f}, which ignores decay, earns "
            f"{textbook.profit_rate:,.0f} under the same decay. The tables are right for the "
            "problem as posed, which suits a single purchase, and are judged against it."
        ),
        consequence=(
            f"{1 - paper.profit_rate / best.profit_rate:.0%} of the profit, with "
            f"{paper.waste_share / best.waste_share:.0f} times the share of stock wasted."
        ),
    )


def _in_the_tables() -> Iterator[Erratum]:
    fuzzy, classical = EXAMPLE.solve(), CLASSICAL.solve()
    per_cycle, rate = classical.cycle_profit, classical.profit_rate
    yield Erratum(
        key="swapped-profits",
        kind="misprint",
        title="The classical model's two profits have changed places",
        where="Table 2, fourth row",
        printed="per cycle 28450.81<br>per unit time 7345.967846",
        corrected=f"per cycle {per_cycle:.2f}<br>per unit time {rate:.2f}",
        evidence=(
            f"The cycle lasts {classical.cycle_time:.2f} units of time, so its profit must be the "
            "smaller number. The long decimal is the product of the rounded rate and cycle time."
        ),
        consequence=(
            "It hides a sign in the paper that its objective is costly: the classical "
            "model seems to earn less per unit time than the fuzzy one, when it earns more."
        ),
    )
    rate_gain = 100 * (rate / fuzzy.profit_rate - 1)
    yield Erratum(
        key="swapped-percentages",
        kind="derivation-error",
        title="Two percentages are computed from the swapped profits",
        where="Table 2, last row",
        printed="per cycle 20.5452% lower<br>per unit time 51.701% lower",
        corrected=(
            f"per cycle {100 * (1 - per_cycle / fuzzy.cycle_profit):.4f}% lower<br>"
            f"per unit time {rate_gain:.3f}% higher"
        ),
        evidence=(
            f"Setting {rate:,.2f} against the fuzzy profit per cycle, and {per_cycle:,.2f} against "
            "the fuzzy profit per unit time, gives both printed figures."
        ),
        consequence="The comparison of profit per unit time points the wrong way.",
    )
    shorter = 100 * (1 - classical.cycle_time / fuzzy.cycle_time)
    yield Erratum(
        key="cycle-time-percentage",
        kind="misprint",
        title="A percentage is off in its last two digits",
        where="Table 2, last row",
        printed="89.021",
        corrected=f"{shorter:.3f}",
        evidence=(
            f"The table's own cycle times, {classical.cycle_time:.7f} and {fuzzy.cycle_time:.6f}, "
            "give the corrected figure."
        ),
        consequence="Nothing.",
    )
    slow = EXAMPLE.replace(decay_rate=0.01).solve()
    yield Erratum(
        key="last-digit",
        kind="misprint",
        title="A profit is off in its last digit",
        where="Table 3, first row",
        printed="15052.81",
        corrected=f"{slow.profit_rate:.2f}",
        evidence=(
            f"The row's own profit per cycle and cycle time, {slow.cycle_profit:.2f} and "
            f"{slow.cycle_time:.6f}, both hold, and this cell is their ratio."
        ),
        consequence="Nothing.",
    )


def _in_the_formulas() -> Iterator[Erratum]:
    fuzzy = EXAMPLE.solve()
    _, f2, f3 = profit_terms(EXAMPLE, fuzzy.order_quantity)
    low, high = (fuzzy[f"profit_rate_{end}"] * fuzzy.cycle_time for end in ("low", "high"))
    yield Erratum(
        key="reversed-intervals",
        kind="formula",
        title="The ends of the profit's membership function are in the wrong order",
        where="the fuzzy model",
        printed=r"$\mu_1$ on $y_1 \le y \le y_0$<br>$\mu_2$ on $y_0 \le y \le y_2$",
        corrected=r"$\mu_1$ on $y_0 \le y \le y_1$<br>$\mu_2$ on $y_2 \le y \le y_0$",
        evidence=(
            "Here $y_i = F_1 + F_2 h_i + F_3 K_i$. Both $F_2$ and $F_3$ are negative, so the "
            f"lowest costs give the highest profit: in the example $y_1$ is {high:,.2f} and $y_2$ "
            f"is {low:,.2f}. As printed, both intervals are empty."
        ),
        consequence=(
            "Coded as printed, the function is zero everywhere. The paper's centroid is right "
            "all the same, since the mean of three corners does not depend on their order."
        ),
    )
    psi_2 = fuzzy.cost_of_ordering * fuzzy.cycle_time - EXAMPLE.order_cost
    yield Erratum(
        key="lost-symbols",
        kind="formula",
        title="Three formulas each have a wrong or missing symbol",
        where="the cost per unit time, the function μ₁ and the centroid",
        printed=(
            r"$K{\times} + (c{\times} + h)q$<br>$y - F_1 - F_2 h_1 - F_3 K$<br>"
            r"$\psi_1 F_2 + \psi_2 F_2$"
        ),
        corrected=(
            r"$K\alpha + (c\alpha + h)q$<br>$y - F_1 - F_2 h_1 - F_3 K_1$<br>"
            r"$\psi_1 F_2 + \psi_2 F_3$"
        ),
        evidence=(
            "The neighbouring lines fix each symbol, and the tables use none of the three slips. "
            "They may have arisen when the paper was converted to text."
        ),
        consequence=(
            f"The last, taken literally, lowers the example's profit by {psi_2 * (f3 - f2):,.2f}."
        ),
    )


def _in_the_prose() -> Iterator[Erratum]:
    fuzzy, crisp, classical = EXAMPLE.solve(), CRISP.solve(), CLASSICAL.solve()
    gain = fuzzy.cycle_profit - EXAMPLE.evaluate(crisp.order_quantity).cycle_profit
    yield Erratum(
        key="fuzzy-superior",
        kind="claim",
        title="The fuzzy decision is not shown to be the more profitable",
        where="the abstract",
        printed="fuzzy earns more than crisp",
        corrected=f"fuzzy {fuzzy.cycle_profit:,.2f}<br>crisp {crisp.cycle_profit:,.2f}",
        evidence=(
            "Table 2 has the fuzzy profit lower, because the fuzzy costs lean upwards. A fair test "
            f"judges both lots at the same fuzzy costs, and then the fuzzy lot gains {gain:.3f} "
            "per cycle."
        ),
        consequence="A reader may expect a gain from fuzzy costs that the example does not show.",
    )
    none, some = EXAMPLE.replace(decay_rate=[0, 0.1]).solve().profit_rate
    yield Erratum(
        key="effect-of-decay",
        kind="claim",
        title="Two conclusions need qualifying",
        where="the conclusion",
        printed="the lot is below the traditional one<br>decay lowers the average profit",
        corrected=(
            f"{fuzzy.order_quantity:,.0f} against {classical.order_quantity:,.0f}<br>"
            "at the paper's lots, a little decay raises it"
        ),
        evidence=(
            "The first holds only if the traditional lot means the crisp one with decay, "
            f"{crisp.order_quantity:,.0f}; the paper calls both $q^*$. As for the second, its "
            f"policy earns {none:,.0f} per unit time with no decay and {some:,.0f} with a decay "
            "rate of 0.1, because decay shrinks a lot that was far too large."
        ),
        consequence=(
            "A reader of Table 3 could take some decay to be harmless. When profit per unit time "
            "is maximised, decay does always lower it, as the conclusion says."
        ),
    )
    yield Erratum(
        key="closed-form",
        kind="claim",
        title="The optimum needs no solver",
        where="the section on optimisation",
        printed="hard to derive, so found with LINGO",
        corrected=r"$q = \dfrac{r(P_s - c)}{\alpha c + h + \psi_1}$",
        evidence=(
            "Multiplied out, the paper's first-order condition is linear in $q$. The formula gives "
            f"{fuzzy.order_quantity:.3f}, as LINGO did."
        ),
        consequence="Only effort, though the formula shows at a glance that $K$ plays no part.",
    )
    yield Erratum(
        key="stray-references",
        kind="claim",
        title="The text points to things that are elsewhere or absent",
        where="the abstract, introduction, notation and example",
        printed=r"Figures 2, 3 and 4<br>promotion, $\rho$, $\gamma$, a finite horizon",
        corrected="Figures 4, 5 and 6<br>not part of the model",
        evidence=(
            "The example's figure numbers are two behind the captions. No equation depends on "
            "promotional effort or on a planning horizon."
        ),
        consequence="The paper cannot guide a decision on promotion, as its introduction offers.",
    )
