"""What the paper gets wrong or leaves out. None of it touches a printed number."""

from collections.abc import Iterator
from math import floor

from scipy.optimize import brentq

from perishlib.models.emergency_order import EmergencyOrder
from perishlib.models.reorder import ReorderRule
from perishlib.papers._record import Erratum
from perishlib.papers.emergency_order import formulas
from perishlib.papers.emergency_order._example import EXAMPLE, best_within_bound


def list_errata() -> Iterator[Erratum]:
    yield from (_derivative(), _bound(), _concavity(), _indices(), _no_order(), _fixed_plan())


def _derivative() -> Erratum:
    best = EXAMPLE.solve()
    size = best.order_quantity
    root = brentq(lambda x: formulas.slope(EXAMPLE, x, size), 0, best.order_time)
    income = EXAMPLE.evaluate(root, size).net_income
    return Erratum(
        key="derivative",
        kind="formula",
        title="The first derivative is not that of the net income",
        where="Section 3",
        printed=r"$I'_l = h\,F_r$<br>$-\ \mu(p-q)\,G\,(1 + F_{r-1})$<br>$-\ h\,E\,F_r$",
        corrected=r"$I'_l = h\,l\,F_r$<br>$-\ \mu(p-q)\,G\,(1 - F_r)$<br>$+\ h\,E\,(1 - F_r)$",
        evidence=(
            "Both are abbreviated with $N_1$ and $N_2$, the customers before and after the "
            r"delivery: $F_k = P(N_1 < k)$, $G = P(N_2 < l)$ and $E = \mathbb{E}(l - N_2)^+$. "
            "A sign, a summation limit, a factor $l$ and one term differ; some of this may be "
            "damage from converting the paper to text. At the paper's own optimum the printed "
            f"formula gives {formulas.slope(EXAMPLE, best.order_time, size):.2f}, not zero, so "
            "the optimum was not found with it. The printed second derivative is right."
        ),
        consequence=(
            f"Solving the printed equation for $l = {size}$ gives $x = {root:.2f}$ in place of "
            f"{best.order_time:.2f}, which earns {income:.2f} in place of {best.net_income:.2f}."
        ),
    )


def _bound() -> Erratum:
    one, two = EXAMPLE.evaluate(9.5, [1, 2]).net_income
    cheap = EXAMPLE.replace(initial_stock=5, holding_cost=0.1)
    dear = EXAMPLE.replace(initial_stock=2, horizon=3, price=50)
    return Erratum(
        key="bound",
        kind="claim",
        title="The bound on the order quantity can exclude the optimum",
        where="Section 3",
        printed=r"$l \le \mu(T - x - b)$",
        corrected=r"$h\,l \le \mu(p - d)$",
        evidence=(
            "The paper says that ordering more than the expected remaining demand always earns "
            "less. Its own Table 1 disagrees: at $x = 9.5$ one more customer is expected, yet "
            f"two units earn {two:.2f} and one earns {one:.2f}. When a sale gains more than a "
            "leftover loses, it can pay to order above the mean. The bound that does hold says "
            "that the last unit's margin must cover its wait behind the others."
        ),
        consequence=(
            f"Nothing in the paper's example. With $r = 5$ and $h = 0.1$, {_cost_of_bound(cheap)}. "
            f"With $r = 2$, $T = 3$ and $p = 50$, {_cost_of_bound(dear)}."
        ),
    )


def _cost_of_bound(m: EmergencyOrder) -> str:
    best, largest = m.solve(), floor(m.demand_rate * (m.horizon - m.lead_time))
    income, _, size = max(best_within_bound(m, size) for size in range(1, largest + 1))
    return (
        f"the bound leads to {size} units and {income:.2f}, "
        f"where {best.order_quantity} earn {best.net_income:.2f}"
    )


def _concavity() -> Erratum:
    curvature = formulas.curvature(EXAMPLE.replace(initial_stock=2, holding_cost=6), 3.5, 12)
    return Erratum(
        key="concavity",
        kind="claim",
        title="Net income is not always concave in the order time",
        where="Section 3",
        printed=r"$I''_l(x) < 0$<br>if $l \le \mu(T - x - b)$",
        corrected=r"$I''_l(x) < 0$<br>if $l \le \mu(T - x - b)$<br>and $h\,l < \mu(p - q)$",
        evidence=(
            "The claim holds for the example, but not in general. With $r = 2$ and $h = 6$, the "
            "point $x = 3.5$, $l = 12$ is inside the stated area, and the paper's own formula "
            f"gives $I'' = {curvature:+.2f}$ there. (The text's word is convexity; its inequality "
            "shows that concavity is meant.)"
        ),
        consequence=(
            "Little: inside the area it fails only for quantities too large to be worth ordering. "
            "But the optimum can lie outside that area, where the claim says nothing."
        ),
    )


def _indices() -> Erratum:
    return Erratum(
        key="indices",
        kind="formula",
        title="Two letters are misprinted",
        where="Sections 2 and 3",
        printed=r"$s_1(t) = h(1 - e^{-\mu x})/\mu$<br>$\sum_{n} (\mu(x+b))^m / m!$ in $I''_l$",
        corrected=r"$s_1(t) = h(1 - e^{-\mu t})/\mu$<br>$\sum_{n} (\mu(x+b))^n / n!$",
        evidence=(
            "The paper's general $s_j(t)$ gives the corrected form at $j = 1$. With $n$ for $m$, "
            "the second derivative agrees with numerical differentiation."
        ),
        consequence="Nothing, once noticed.",
    )


def _no_order() -> Erratum:
    best, unaided = EXAMPLE.solve().net_income, EXAMPLE.evaluate(0, 0).net_income
    return Erratum(
        key="no-order",
        kind="modelling",
        title="The best order is never compared with not ordering",
        where="Section 3",
        printed=r"$I_l = R_l - S_l - c - d\,l$",
        corrected=r"also $I_0 = R_0 - S_0$",
        evidence=(
            f"Not ordering earns {unaided:.2f}, so the example's order adds {best - unaided:.2f} "
            f"and not {best:.2f}. Both incomes leave out the cost of the initial stock, which is "
            f"{EXAMPLE.unit_cost * EXAMPLE.initial_stock:.0f} at the same unit cost."
        ),
        consequence=(
            f"With an order cost above {best - unaided + EXAMPLE.order_cost:.2f}, the paper's "
            "method still recommends its order, although doing nothing earns more."
        ),
    )


def _fixed_plan() -> Erratum:
    plan, rule = EXAMPLE.solve(), ReorderRule(**EXAMPLE._values()).solve(steps=150).rule
    return Erratum(
        key="fixed-plan",
        kind="modelling",
        title="The order does not react to sales",
        where="Sections 1 and 2",
        printed="$x$ and $l$ are fixed at time 0",
        corrected="both may depend on the stock",
        evidence=(
            "The introduction proposes ordering according to how sales turn out. The model places "
            "the same order at the same time whether the shelf is full or empty."
        ),
        consequence=(
            f"A rule that watches the stock earns {rule.net_income:.1f} in the example, "
            f"against {plan.net_income:.1f}."
        ),
    )
