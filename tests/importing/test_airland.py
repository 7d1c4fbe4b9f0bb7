"""OR-Library landing files."""

import random

import pytest

import skyweave
from tests.support.cli import run

TWO = "2 0\n0 100 110 500 1.5 2\n99999 30\n0 100 115 500 3 4\n20 99999\n"


def written(tmp_path, text):
    (tmp_path / "landing.txt").write_text(text)
    return tmp_path / "landing.txt"


@pytest.mark.parametrize(("runways", "cost"), [(1, 50), (2, 0)])
def test_the_plan_has_the_files_own_times_and_cost(tmp_path, runways, cost):
    output = tmp_path / "s.json"
    assert run("import", written(tmp_path, TWO), "--runways", runways, "-o", output).status == 0
    plan = skyweave.plan(output, sequencing="benders")
    assert (plan.metrics.cost, plan.status) == (pytest.approx(cost, abs=1e-3), "optimal")


@pytest.mark.parametrize("seed", range(30))
def test_categories_keep_every_pairs_separation(tmp_path, seed):
    rng = random.Random(seed)
    kinds = [rng.randrange(3) for _ in range(7)]
    table = [[rng.choice([3, 8]) for _ in range(3)] for _ in range(3)]
    seconds = [[table[a][b] + (rng.random() < 0.03) for b in kinds] for a in kinds]
    rows = [
        [0, 0, 0, 9, 1, 1, *row[:k], rng.choice([68, 99999]), *row[k + 1 :]]
        for k, row in enumerate(seconds)
    ]
    text = "7 0\n" + "\n".join(" ".join(map(str, row)) for row in rows)
    given = skyweave.import_scenario(written(tmp_path, text)).scenario
    pairs_s, flights = given.separation.pairs_s, list(enumerate(given.flights))
    assert all(
        pairs_s[f.category][g.category] == seconds[i][j]
        for i, f in flights
        for j, g in flights
        if i != j
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TWO[:-10], "ends within aircraft 2 of 2"),
        (TWO + "7", "line 6: goes on after the last"),
        (TWO.replace("115", "11x"), "line 4: '11x' is not a number"),
        (TWO.replace("115 500", "115 50"), "aircraft 2: its earliest time"),
    ],
)
def test_a_damaged_file_is_explained(tmp_path, text, words):
    with pytest.raises(skyweave.InputError, match=words):
        skyweave.import_scenario(written(tmp_path, text))
