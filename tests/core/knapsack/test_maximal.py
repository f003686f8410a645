"""The prices of several knapsacks at once, against every subset of each."""

import random

import pytest
from kernel_oracles import Knapsack, random_knapsack

TOP_OFFER = 2**25
either = pytest.mark.parametrize("tolled", [False, True])


def bundle(rng, tolled, factor=1):
    """Wastes times `factor`, which leaves every answer as it was. Floats hold every sum exactly."""
    capacity, most = rng.choice([2, 7, 48, 192, 1000]), rng.choice([1, 4, 7, 9, 12, 16])
    toll = rng.choice([1, 300, 2**17]) * tolled
    lanes = []
    for _ in range(rng.choice([1, 3, 8] if most < 12 else [1, 5])):
        waste = sorted(rng.randrange(1, capacity) for _ in range(rng.randint(most // 2, most)))
        top = rng.choice([3, 500, 2**18])
        room = rng.choice([rng.randint(0, sum(waste)), rng.randint(0, 3 * capacity), 10**5])
        worth = [rng.randint(0, top) for _ in waste]
        waste = [size * factor for size in waste]
        lanes.append(Knapsack(waste, worth, room * factor, capacity * factor, toll))
    return lanes


@either
def test_a_price_is_what_making_room_costs(probe, tolled):
    rng, misfits = random.Random(0), 0
    for _ in range(120):
        lanes = bundle(rng, tolled)
        for knapsack, prices in zip(lanes, probe.price_together(lanes), strict=True):
            both = zip(knapsack.forced(), knapsack.worth, prices, strict=True)
            for (without, held), worth, price in both:
                misfits += held is None
                assert price >= TOP_OFFER if held is None else price == without - held + worth, (
                    lanes
                )
    assert misfits > 20


def test_long_wastes_are_priced_like_short_ones(probe):
    for seed in range(40):
        short, long = (bundle(random.Random(seed), False, factor) for factor in (1, 2**39))
        assert probe.price_together(long) == probe.price_together(short), short


@either
def test_any_wastes_get_prices(probe, tolled):
    """For the sanitizers: no sum may overflow."""
    rng = random.Random(1)
    for _ in range(100):
        knapsack = random_knapsack(rng, rng.choice([1, 5, 10, 16]), tolled)
        worth = [rng.choice([0, TOP_OFFER]) for _ in knapsack.waste]
        (prices,) = probe.price_together([knapsack._replace(worth=worth, toll=tolled << 23)])
        assert all(0 <= price < 2**31 for price in prices)


def test_too_many_sets_or_items_are_refused(probe):
    def halved(count):
        return Knapsack([1] * count, [5] * count, count // 2, 2, 0)

    assert probe.price_together([halved(12)], most=2048) == [[5] * 12]
    assert probe.price_together([halved(14)], most=2048) is None
    assert probe.price_together([halved(17)]) is None
