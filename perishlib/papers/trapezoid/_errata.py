"""Where the paper and its recomputation differ."""

from collections.abc import Iterator
from math import log

import numpy as np
from scipy.integrate import quad

from perishlib.papers._errata import Erratum
from perishlib.papers.trapezoid import formulas
from perishlib.papers.trapezoid._examples import EXAMPLE, EXAMPLES

_, _SECOND, _THIRD, _FOURTH = EXAMPLES.values()


def list_errata() -> Iterator[Erratum]:
    yield from _in_results()
    yield from _in_formulas()
    yield from _in_prose()
    yield from _in_modelling()


def _in_results() -> Iterator[Erratum]:
    best, slipped = _SECOND.solve(), formulas.double_counted_optimum(_SECOND)
    followed = _SECOND.evaluate(slipped)
    yield Erratum(
        key="double-count",
        kind="derivation-error",
        title="Example 2 holds the first month's stock twice",
        where="Example 2",
        printed=r"Implied: $H_T = \int_0^{\lambda_1} I + \int_0^{t_1} I_\text{plateau}$",
        corrected=r"$H_T = \int_0^{\lambda_1} I + \int_{\lambda_1}^{t_1} I_\text{plateau}$",
        evidence=(
            "Examples 1 to 3 differ only in demand, and their marginal condition has one root, so "
            f"all three must run out at {best.stockout_time:.4f} months. Equation (18) prints the "
            "right limits, but starting its second integral at 0 gives the printed results: "
            f"{slipped:.9f} months, {followed.order_quantity:.2f} units and a cost of "
            f"{formulas.double_counted_cost(_SECOND, slipped):,.3f}."
        ),
        consequence=(
            f"The lot is {best.order_quantity - followed.order_quantity:.0f} units too small. It "
            f"really costs {followed.cost:,.2f} dollars a month against {best.cost:,.2f} at the "
            f"optimum, which is {followed.cost / best.cost - 1:.1%} more."
        ),
    )

    best = _FOURTH.solve()
    route = formulas.case_1(_FOURTH, best.stockout_time, fall_b=2)
    stated = formulas.case_1(_FOURTH, best.stockout_time, _FOURTH.fall_b)
    yield Erratum(
        key="wrong-case",
        kind="derivation-error",
        title="Example 4 uses case 1's formulas in case 2, and another exponent",
        where="Example 4",
        printed="Implied: (12) and (13), with $b_2 = 2$",
        corrected="(22) and (23), with the stated $b_2 = 6$",
        evidence=(
            f"The stock lasts {best.stockout_time:.3f} months, beyond the rise, which ends at "
            f"{_FOURTH.rise_end:g}. Case 1's formulas give a lot of {stated['order_quantity']:.2f} "
            f"and a cost of {stated['cost']:,.3f} with the stated exponent, and "
            f"{route['order_quantity']:.2f} and {route['cost']:,.3f} with $b_2 = 2$. Only the "
            "second pair fits the paper. The printed time is right, because demand does not move "
            "it."
        ),
        consequence=(
            f"The printed lot is {route['order_quantity'] - best.order_quantity:.0f} units larger "
            "than the policy needs, and the cost is understated by "
            f"{best.cost - route['cost']:.2f} dollars a month."
        ),
    )

    cost = EXAMPLE.replace(decay_cost=5).solve().cost
    yield Erratum(
        key="last-digit",
        kind="unexplained",
        title="One cost in Table 1 is out in its last digit",
        where="Table 1",
        printed="2154.59 at $C_d = 5$",
        corrected=f"{cost:.4f}",
        evidence=(
            f"The gap of {2154.59 - cost:.4f} is more than rounding or ten-digit arithmetic can "
            "cause. Every other cell of both tables matches. It may be a slip of the pen."
        ),
        consequence="Nothing that matters: less than a cent a month.",
    )


def _in_formulas() -> Iterator[Erratum]:
    harmless = "The printed results are not affected."
    best = _SECOND.solve()
    time, start, end = best.stockout_time, _SECOND.rise_end, 1 + _SECOND.lifetime
    plateau = _SECOND.plateau_rate * log((end - start) / (end - time))
    yield Erratum(
        key="missing-factor",
        kind="formula",
        title="Case 2's logarithms lose a factor",
        where="equations 15, 17, 18 and 23",
        printed=r"$I(t) = D_0 \ln\frac{1+m-t}{1+m-t_1}$<br>in $D_T$: $D_0 \ln(\cdots)$",
        corrected=(
            r"$I(t) = D_0 (1+m-t) \ln\frac{1+m-t}{1+m-t_1}$<br>in $D_T$: $D_0 (1+m) \ln(\cdots)$"
        ),
        evidence=(
            "At Example 2's optimum the printed stock would drop from "
            f"{_SECOND.stock(start, time):.1f} to {plateau:.1f} units at the instant the plateau "
            f"starts. {harmless}"
        ),
        consequence=(
            f"Equation (17) gives {best.units_decayed - _SECOND.lifetime * plateau:.1f} decayed "
            f"units there, where the right number is {best.units_decayed:.1f}."
        ),
    )

    late = _SECOND.evaluate(_SECOND.fall_start).cost_of_shortage
    waiting = -EXAMPLE.stock(EXAMPLE.rise_end, EXAMPLE.solve().stockout_time)
    yield Erratum(
        key="backlog-sign",
        kind="formula",
        title="Two backlog integrals have the wrong sign",
        where="equations 5, 19 and 23",
        printed=r"(5): $-\int_{\lambda_1}^{t_1} B f$<br>(19): $-\int_{\lambda_2}^{t} B g$",
        corrected=r"(5): $-\int_{t_1}^{\lambda_1} B f$<br>(19): $+\int_{\lambda_2}^{t} B g$",
        evidence=(
            f"In Example 1, (5) would turn a backlog of {waiting:.1f} units into stock as the "
            "plateau starts. In (19), customers who arrive during the fall shorten the queue. "
            f"{harmless}"
        ),
        consequence=f"Equation (19) takes {2 * late:,.2f} dollars a month off Example 2's cost.",
    )

    best = _THIRD.solve()
    extra = (
        _THIRD.plateau_rate
        * quad(lambda t: end / (end - t), _THIRD.fall_start, best.stockout_time)[0]
    )
    yield Erratum(
        key="plateau-limit",
        kind="formula",
        title="Case 3 runs the plateau on to the stock-out",
        where="equations 26, 27, 32 and 33",
        printed=r"$\ln\frac{1+m-\lambda_1}{1+m-t_1}$<br>(26): $\int_{\lambda_1}^{t_1}$ of $g$",
        corrected=(
            r"$\ln\frac{1+m-\lambda_1}{1+m-\lambda_2}$<br>(26): $\int_{\lambda_2}^{t_1}$ of $g$"
        ),
        evidence=f"The plateau ends at $\\lambda_2$, as (25) has it. {harmless}",
        consequence=(
            f"Equation (32) orders {best.order_quantity + extra:.2f} units in Example 3, where "
            f"{best.order_quantity:.2f} are needed."
        ),
    )

    rate = EXAMPLE.lost_sale_cost / EXAMPLE.cycle_time
    change = (1 - rate) * EXAMPLE.evaluate(EXAMPLE.rise_end).lost_sales
    yield Erratum(
        key="lost-sales-brackets",
        kind="formula",
        title="The lost-sale cost multiplies only one of three integrals",
        where="equation 13",
        printed=r"$\frac{C_L}{T} \int + \int + \int$",
        corrected=r"$\frac{C_L}{T} \left[\int + \int + \int\right]$",
        evidence=f"Without brackets, units are added to dollars a month. {harmless}",
        consequence=f"It adds {change:.2f} to Example 1's cost.",
    )


def _in_prose() -> Iterator[Erratum]:
    yield Erratum(
        key="expiry",
        kind="claim",
        title="Stock does not decay completely at its lifetime",
        where="assumption 5 and the algorithm",
        printed=r"$\theta(m) = 1$, so all has decayed at $t = m$",
        corrected=r"A share $1/(1+m)$ is left, so $t_1 \le m$ must be imposed",
        evidence=(
            r"$\theta$ is a rate, not a share. With the examples' lifetime, "
            f"{1 / (1 + EXAMPLE.lifetime):.1%} of an unsold lot survives to its expiry date. "
            "The algorithm never compares the stock-out time with the lifetime."
        ),
        consequence="Where shortages are dear, the algorithm can plan to sell expired stock.",
    )

    times = np.linspace(0, _THIRD.cycle_time, 1201)
    concave = times[1:-1][np.diff(_THIRD.evaluate(times).cost, 2) < 0]
    yield Erratum(
        key="convexity",
        kind="claim",
        title="The cost is not always convex, and a level point need not be the optimum",
        where="the algorithm and the examples",
        printed="Accept the first level point with positive curvature",
        corrected="Compare all such points, and both ends",
        evidence=(
            f"Example 3's cost is concave beyond {concave[0]:.1f} months, and Example 4's is near "
            "the start. Each still has one minimum. With exponential backlog and impatient "
            "customers there can be two, and with any backlog the best time can be an end."
        ),
        consequence="Nothing in the four examples. Elsewhere, a dearer policy or no answer.",
    )

    costly = EXAMPLE.replace(lost_sale_cost=100, impatience=[0.05, 0.15]).solve()
    best = EXAMPLE.solve()
    wait = EXAMPLE.shortage_cost * (EXAMPLE.cycle_time - best.stockout_time)
    yield Erratum(
        key="impatience",
        kind="claim",
        title="Impatience lowers the cost only because a lost sale is cheap",
        where="sensitivity analysis",
        printed=r"$t_1$ and the cost fall as $\delta$ rises",
        corrected=r"They rise instead if $C_L > C_p + C_b T$",
        evidence=(
            "The statement is true of the tables, where a customer who leaves costs "
            f"{EXAMPLE.lost_sale_cost:g} dollars and one who waits up to {wait:.0f}. With "
            f"$C_L = 100$, Table 1's rise in impatience moves the cost from {costly.cost[0]:,.0f} "
            f"up to {costly.cost[1]:,.0f}, and the stock-out from {costly.stockout_time[0]:.2f} to "
            f"{costly.stockout_time[1]:.2f} months."
        ),
        consequence="Read as a general rule, it says that driving customers away saves money.",
    )


def _in_modelling() -> Iterator[Erratum]:
    best, with_cent = EXAMPLE.solve(), EXAMPLE.replace(unit_cost=0.01).solve()
    yield Erratum(
        key="unit-cost",
        kind="modelling",
        title="The purchase cost is never given",
        where="all examples",
        printed="$C_p$ is in every cost formula, with no definition or value",
        corrected="$C_p = 0$, inferred",
        evidence=(
            f"Zero reproduces Example 1's cost of {best.cost:,.2f}. Even one cent a unit would "
            f"make it {with_cent.cost:,.2f}."
        ),
        consequence=(
            "The examples' goods are free. With your own purchase cost, let the lost-sale cost be "
            "the whole price forgone plus any goodwill, or losing a sale will look like a saving."
        ),
    )

    days, start = 30, 1 + EXAMPLE.lifetime
    yield Erratum(
        key="time-unit",
        kind="modelling",
        title="The decay law depends on the unit of time",
        where="equation 2",
        printed=r"$\theta = 1/(1+m-t)$",
        corrected="The 1 is one month here. In days, it should be 30",
        evidence=(
            f"Counted in months, {1 / start:.1%} of an unsold lot survives to expiry. Count the "
            f"same lifetime in days, and {1 / (1 + days * EXAMPLE.lifetime):.1%} does."
        ),
        consequence=(
            "The same product gets different answers in different units. Choose the unit, or the "
            "lifetime, so that the decay matches what you observe."
        ),
    )

    after = _FOURTH.fall_a * _FOURTH.fall_start**-_FOURTH.fall_b
    joined = _FOURTH.replace(fall_a=_FOURTH.plateau_rate * _FOURTH.fall_start**_FOURTH.fall_b)
    yield Erratum(
        key="jump",
        kind="modelling",
        title="Example 4's demand is not continuous",
        where="Example 4",
        printed="$a_2 = 10/3$ with $b_2 = 6$",
        corrected=f"$a_2$ = {joined.fall_a:,.0f} would join the pieces",
        evidence=(
            "The paper assumes continuous demand, but this one drops from "
            f"{_FOURTH.plateau_rate:g} to {after:.5f} as the plateau ends. The stated $a_2$ is "
            "$120/6^2$, which would join the plateau to $a_2 t^{2}$: perhaps the exponent's sign "
            "was lost in choosing it."
        ),
        consequence=(
            f"With the pieces joined, the lot is {joined.solve().order_quantity:.0f} units rather "
            f"than {_FOURTH.solve().order_quantity:.0f}."
        ),
    )
