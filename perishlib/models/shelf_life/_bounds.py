"""What can be said of every policy without solving: the most it earns, and its largest order."""

import numpy as np

from perishlib._core.parameters import Array
from perishlib.models.shelf_life._shop import Flows, Shop


def ceilings(shop: Shop) -> Array:
    """For each opening stock, a profit whose average over the days no policy can exceed.

    The stock decides the day's expected sales and leftovers. Whatever a whole life's demand would
    not clear must expire within that life, and an expired unit is counted so on at most as many
    mornings. An order, too, stocks the shelf for at most a life. Lead time and packs only hinder.
    """
    stock, life = np.arange(len(shop.tail)), shop.shelf_life
    left = shop.left(stock)
    uncleared = np.r_[0, np.cumsum(_at_most_in_a_life(shop, len(stock) - 1))]
    dumping_pays = shop.unit_cost + shop.waste_cost < shop.holding_cost
    wasted = left if dumping_pays else uncleared / life
    return shop.profit(Flows(stock - left, wasted, left - wasted, (stock > 0) / life))


def largest_useful_order(shop: Shop) -> int:
    """Beyond this, leaving the last pack out of an order cannot lose money, whatever the state.

    The j-th unit of a delivery wins at most one sale, and only if its life sees j customers.
    """
    gain, loss = shop.price + shop.shortage_cost - shop.unit_cost, shop.unit_cost + shop.waste_cost
    if gain <= 0 or not ceilings(shop).argmax():  # nothing beats an empty shelf
        return 0
    # By Cantelli's inequality, a unit beyond `most` sells too seldom to pay.
    life = shop.shelf_life
    most = life * shop.mean + shop.sd * (life * gain / loss) ** 0.5
    most = shop.in_packs(min(most, life * len(shop.tail)))
    if most > max(5000, shop.pack_size):  # close enough, and much quicker
        return most
    unsold = _at_most_in_a_life(shop, most).reshape(-1, shop.pack_size).mean(axis=1)
    return int(np.sum(gain * (1 - unsold) > loss * unsold)) * shop.pack_size


def likely_order(shop: Shop) -> int:
    """The most that the best policy will probably order at once."""
    batch = 0.0
    if shop.order_cost:
        economic = (2 * shop.order_cost * shop.mean / max(shop.holding_cost, 1e-300)) ** 0.5
        batch = min(economic, shop.shelf_life * (shop.mean + shop.sd))
    likely = shop.in_packs(max(float(ceilings(shop).argmax()), shop.mean) + batch)
    return min(likely, largest_useful_order(shop))


def _at_most_in_a_life(shop: Shop, count: int) -> Array:
    """The chance that the demand of a whole life is at most 0, 1, ... count - 1."""
    chances = -np.diff(shop.at_least(np.arange(count + 1)))
    size = 2 ** (2 * count).bit_length()
    one_day = np.fft.rfft(chances, size)
    for _ in range(shop.shelf_life - 1):
        chances = np.fft.irfft(np.fft.rfft(chances, size) * one_day)[:count]
    return np.cumsum(chances).clip(0, 1)
