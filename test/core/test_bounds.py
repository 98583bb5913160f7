from itertools import product

from gait_core.bounds import at_least, at_most, within

NUMBERS = (-1.5, 0, 0.5, 2)


def test_each_gives_what_min_and_max_do():
    for value, limit in product(NUMBERS, repeat=2):
        assert at_least(value, limit) == max(value, limit)
        assert at_most(value, limit) == min(value, limit)
    assert [within(value, 0, 1) for value in NUMBERS] == [0, 0, 0.5, 1]
