"""The control rule, in cases small enough to check mentally."""

import pytest

from gridmerit_client.control import Band, apply_rule

BATTERY, ENGINE, OFF = (1, -4, 3), (5, 2, 8), (0, 0, 0)


@pytest.mark.parametrize(
    ("flow", "band", "powers", "after"),
    [
        (7, Band(), [1, 0, 5], 7),
        (7, Band(0, 7), [1, 0, 5], 7),
        (1, Band(0, 0), [2, 0, 5], 0),
        (4, Band(0, 0), [3, 0, 7], 0),
        (9, Band(0, 0), [3, 0, 8], 4),
        (-6, Band(0, 0), [-4, 0, 4], 0),
        (12, Band(grid_max=11), [2, 0, 5], 11),
        (-12, Band(grid_max=11), [1, 0, 5], -12),
    ],
)
def test_assets_move_one_after_the_other_and_just_far_enough(flow, band, powers, after):
    assert apply_rule(flow, band, [BATTERY, OFF, ENGINE]) == (powers, [], after)


@pytest.mark.parametrize(
    ("band", "power", "curtailed", "after"),
    [
        (Band(0, 0, 0), -4, [2, 1], 0),
        (Band(0, 0, -2), -4, [1, 0], -2),
        (Band(0, 0, None), -4, [0, 0], -3),
        (Band(curtail_below=0), 1, [2, 3], -3),
    ],
)
def test_renewables_give_up_only_what_the_assets_left(band, power, curtailed, after):
    assert apply_rule(-8, band, [BATTERY], [2, 3]) == ([power], curtailed, after)


def test_an_asset_beyond_its_limit_is_not_moved_the_wrong_way():
    assert apply_rule(2, Band(0, 0), [(3.5, -4, 3)]) == ([3.5], [], 2)
