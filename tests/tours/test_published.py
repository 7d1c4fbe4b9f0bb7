"""TSPLIB and time-dependent files: their readers, their verifier and their published values."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import skyweave
from skyweave.files.tsplib import parse_tsplib
from skyweave.tours.benchmarks import weights_of
from tests.support.data import data_file

SAMPLES = Path(__file__).parents[1] / "samples"
MATRIX = np.array([[0, 3, 4, 9], [3, 0, 5, 7], [4, 5, 0, 8], [9, 7, 8, 0]])
SQUARE = "NAME: s\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
SQUARE += "1 0 0\n2 10 10\n3 0 10\n4 10 0\nEOF\n"
ROADS = {
    "digraph": {"arcs": [[0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 1], [0, 0, 0, 0]]},
    "distances": [[0, 10, 12, 0], [0, 0, 10, 10], [0, 10, 0, 10], [0, 0, 0, 0]],
    "clusters": [[-1, 0, 0, -1], [-1, -1, 0, 0], [-1, 0, -1, 0], [-1, -1, -1, -1]],
    "speed_zones": [[0, 15], [15, 20]],
    "cluster_speeds": [[1, 0.5]],
    "time_windows": [[0, 100], [0, 100], [0, 13], [0, 100]],
    "start_depot": 0,
    "end_depot": 3,
}


def written(folder, content):
    (path := folder / "given").write_text(
        content if isinstance(content, str) else json.dumps(content)
    )
    return path


def listed():
    with data_file("data/tsplib/best_known.csv").open() as file:
        return {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}


def test_exact_gives_the_listed_value_on_every_15_customer_file():
    values = {name: value for name, value in listed().items() if "/15_" in name}
    assert len(values) == 8
    for name, value in values.items():
        path = data_file(f"data/tsplib/{name}.json")
        tour = skyweave.tour(path, method="exact", ignore_windows=name.startswith("tdtsp/"))
        assert (tour.status, tour.cost) == ("optimal", pytest.approx(value, abs=0.006)), name


@pytest.mark.parametrize("name", ["ulysses22", "att48", "eil51"])
def test_exact_proves_the_published_optimum(name):
    tour = skyweave.tour(data_file(f"data/tsplib/{name}.tsp"), method="exact")
    assert (tour.status, tour.cost) == ("optimal", listed()[name])


@pytest.mark.parametrize(
    ("kind", "far", "weight"),
    [
        *(("EUC_2D", "3 4.4", 5), ("CEIL_2D", "3 4.4", 6), ("MAN_2D", "3.3 -4.4", 8)),
        *(("MAX_2D", "3 -4.6", 5), ("EUC_3D", "2 3 6", 7), ("MAN_3D", "2 3 6", 11)),
        *(("MAX_3D", "2 3 6", 6), ("ATT", "30 40", 16), ("GEO", "0 -1.30", 167)),
    ],
)
def test_each_kind_of_distance(tmp_path, kind, far, weight):
    near = " 0" * len(far.split())
    text = f"DIMENSION : 2\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n1{near}\n2 {far}\n"
    assert skyweave.tour(written(tmp_path, text)).cost == 2 * weight


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        *(("UPPER_ROW", "3 4 9 5 7 8"), ("LOWER_COL", "3 4 9\n5 7\n8")),
        *(("LOWER_ROW", "3 4 5 9 7 8"), ("UPPER_COL", "3 4 5 9 7 8")),
        *(("UPPER_DIAG_ROW", "0 3 4 9 0 5 7 0 8 0"), ("LOWER_DIAG_COL", "0 3 4 9 0 5 7 0 8 0")),
        *(("LOWER_DIAG_ROW", "0 3 0 4 5 0 9 7 8 0"), ("UPPER_DIAG_COL", "0 3 0 4 5 0 9 7 8 0")),
        ("FULL_MATRIX", "9999 3 4 9 3 9999 5 7 4 5 9999 8 9 7 8 9999"),
    ],
)
def test_each_layout_of_a_matrix(layout, numbers):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout} \n"
    problem = parse_tsplib(f"{text}EDGE_WEIGHT_SECTION\n{numbers}\nEOF", "given")
    assert (weights_of(problem).matrix == MATRIX).all()


def test_an_asymmetric_matrix_is_flown_the_cheap_way_round(tmp_path):
    text = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    tour = skyweave.tour(written(tmp_path, f"{text}EDGE_WEIGHT_SECTION\n0 9 1\n1.5 0 9\n9 1 0"))
    assert ([stop.target for stop in tour.stops], tour.cost) == (["1", "3", "2", "1"], 3.5)


def test_speed_changes_along_an_arc_and_windows_may_be_ignored(tmp_path):
    path = written(tmp_path, ROADS)
    assert [stop.arrive_s for stop in skyweave.tour(path).stops] == [0, 12, 29, 49]
    assert [stop.arrive_s for stop in skyweave.tour(path, ignore_windows=True).stops] == [
        0,
        10,
        25,
        45,
    ]


def test_a_window_that_cannot_be_met_is_named(tmp_path):
    tour = skyweave.tour(
        written(tmp_path, ROADS | {"time_windows": [[0, 99], [0, 99], [0, 5], [0, 99]]})
    )
    assert (tour.status, tour.unflyable.code, tour.unflyable.targets) == (
        "infeasible",
        "window",
        ["2"],
    )


def test_missing_arcs_are_named(tmp_path):
    tour = skyweave.tour(
        written(tmp_path, ROADS | {"digraph": {"arcs": [[0, 1, 1, 0], *[[0] * 4] * 3]}})
    )
    assert (tour.status, tour.unflyable.code) == ("infeasible", "no_arc")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SQUARE.replace("3 0 10", "3 0 1o"), "line 8: '1o' is not a number"),
        (SQUARE.replace("3 0 10", "3 0 nan"), "line 8: 'nan' is not a number"),
        (SQUARE.replace("3 0 10", "2 0 10"), "line 8: node 2 is given twice"),
        (SQUARE.replace("4 10 0\nEOF\n", ""), "has 3 nodes and DIMENSION is 4"),
        (SQUARE.replace(": 4", ": 90000"), "over the limit of 5,000"),
        (SQUARE.replace("TSP", "CVRP"), "line 2: TYPE 'CVRP' is not read"),
        (SQUARE.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE 'XRAY1' is not read"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "FIXED_EDGES_SECTION is not supp"),
        (ROADS | {"speed_zones": [[0, 15], [16, 20]]}, r"speed_zones\[1\] must run from 15"),
        (ROADS | {"cluster_speeds": [[1, 0]]}, r"cluster_speeds\[0\]\[1\]: 0 is out of range"),
        (ROADS | {"clusters": [[5] * 4] * 4}, r"clusters\[0\]\[1\] is 5"),
        (ROADS | {"end_depot": 4}, "a depot is not among the vertices"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, content, words):
    with pytest.raises(skyweave.InputError, match=words):
        skyweave.tour(written(tmp_path, content))


@pytest.mark.parametrize("sample", ["tour-1-tsplib.json", "tour-1-time-dependent.json"])
def test_the_verifier_passes_a_sample_and_catches_each_forgery(sample):
    tour = skyweave.load_result(SAMPLES / sample)
    first, second, third, *rest = tour.stops
    swapped = [second.model_copy(update={"target": third.target})]
    swapped.append(third.model_copy(update={"target": second.target}))

    def rules(**changes):
        return {found.rule for found in skyweave.verify(tour.model_copy(update=changes)).violations}

    assert rules() == set()
    assert rules(stops=[first, third, *rest]) == {"route"}
    assert rules(stops=[first, *swapped, *rest]) & {"length", "speed"}
    assert rules(cost=tour.cost - 1) == {"cost"}
    assert rules(bound=tour.cost - 1) == rules(stops=[]) == {"status"}
    if tour.benchmark.kind == "time_dependent":
        narrow = tour.benchmark.model_copy(update={"time_windows": [(0, 40)] * 4})
        assert rules(benchmark=narrow) == {"window"}
