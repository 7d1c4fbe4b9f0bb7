import pytest

from skyweave import InputError
from skyweave.engine.sizing import Resources, actor_count

MB, GB = 10**6, 10**9


@pytest.mark.parametrize(
    ("choice", "flights", "free_gb", "expected"),
    [
        ("auto", 32, 20, 32),
        ("auto", 33, 20, 2),
        ("auto", 32, 12, 2),
        ("auto", 0, 20, 1),
        ("each", 100, 20, 100),
        (5, 100, 20, 5),
        (5, 3, 20, 3),
    ],
)
def test_actor_count(choice, flights, free_gb, expected):
    assert actor_count(choice, flights, 100 * MB, Resources(2, free_gb * GB)) == expected


def test_each_refuses_with_the_arithmetic():
    with pytest.raises(
        InputError, match=r"10,000 actors x 100 MB = 1,000\.0 GB .* 20\.0 GB is free"
    ):
        actor_count("each", 10_000, 100 * MB, Resources(2, 20 * GB))
