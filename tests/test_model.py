"""Instances from every kind of input, and the messages for bad input."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from capkc import Instance, InvalidInput, Solution

LINE = [[0, 0], [1, 0], [2, 0]]
ROAD = nx.path_graph("abc")


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"demand": [1, -1, 1]}, "demand of client 1 is -1"),
        ({"demand": [1, 1, np.nan]}, "demand of client 2 is missing"),
        ({"demand": [1, 1]}, "one for each of the 3 clients"),
        ({"demand": [1, 1, 2.5], "p": 5}, "p is 5, but the total demand is 4.5"),
        ({"split": "yes"}, "split is 'yes'"),
        ({"existing": ["Elm"]}, "existing has 'Elm', which is not a site"),
        ({"existing": [True, False]}, "mask of length 2, but there are 3 sites"),
        ({"k": 1, "existing": [0, 2]}, "k is 1, but existing has 2 sites"),
        ({"k": -1}, "k is -1"),
        ({"k": 1.5}, "k is 1.5"),
        ({"k": 10**7, "soft": True}, "the limit is 1,000,000"),
        ({"k": 1, "p": 4}, "p is 4, but the instance has only 3 clients"),
        ({"k": 1, "p": 2, "outliers": 1}, "both p=2 and outliers=1"),
        ({"k": 1, "outliers": 1.5}, "outliers is 1.5"),
        ({"k": 1, "outliers": float("nan")}, "outliers is nan"),
        ({"k": 1, "capacity": [1, np.nan, 1]}, "capacity has nan at position 1"),
        ({"k": 1, "capacity": [1, 1, -2]}, "capacity has -2 at position 2"),
        ({"k": 1, "capacity": [0.5, 1, 1]}, "capacity has 0.5 at position 0"),
        ({"k": 1, "capacity": [1, 1]}, "one for each of the 3 facilities"),
        ({"k": 1, "capacity": "big"}, "capacity is 'big'"),
        ({"k": 1, "soft": "no"}, "soft is 'no'"),
        ({"k": 1, "capacities": 3}, "'capacities' is no option"),
        ({"k": 1, "metric": "taxi"}, "metric is 'taxi'"),
        ({"k": 1, "client_names": "ab"}, "client_names has 2 names, but 3"),
    ],
)
def test_a_bad_problem_is_named(problem, words):
    with pytest.raises(InvalidInput, match=words):
        Instance.from_points(LINE, **problem)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Instance.from_points([[0, 0], [np.nan, 1]], k=1), "nan at row 1, column 0"),
        (lambda: Instance.from_points([[0, np.inf]], k=1), "inf at row 0, column 1"),
        (lambda: Instance.from_points([1, 2, 3], k=1), r"shape \(3,\)"),
        (lambda: Instance.from_points(LINE, [[1, 2, 3]], k=1), "facilities have 3"),
        (lambda: Instance.from_points([[120, 5]], metric="haversine", k=1), "120 at row 0"),
        (lambda: Instance.from_points(pd.DataFrame({"n": ["a"], "x": [1]}), k=1), "'a' at row 0"),
        (lambda: Instance.from_matrix([[0, -1]], k=1), "-1 at row 0, column 1"),
        (lambda: Instance.from_matrix([[0, -np.inf]], k=1), "-inf at row 0, column 1"),
        (lambda: Instance.from_matrix([[0, 1], [np.nan, 0]], k=1), "nan at row 1, column 0"),
        (lambda: Instance.from_matrix([[0, 1], [1]], k=1), "different lengths"),
        (lambda: Instance.from_matrix([0, 1], k=1), r"shape \(2,\)"),
        (lambda: Instance.from_graph(LINE, k=1), "give a networkx graph"),
        (lambda: Instance.from_graph(ROAD, clients="az", k=1), "'z' at position 1"),
        (lambda: Instance.from_graph(ROAD, weight="km", k=1), "no edge has that attribute"),
        (lambda: Instance.from_graph(nx.Graph([(1, 2, {"weight": -3})]), k=1), r"\(1, 2\) is -3"),
    ],
)
def test_bad_places_are_named(make, words):
    with pytest.raises(InvalidInput, match=words):
        make()


def test_an_edge_that_lacks_the_weight_that_others_have_is_refused():
    roads = nx.Graph([("a", "b", {"weight": 40}), ("b", "c")])
    with pytest.raises(InvalidInput, match=r"edge \('b', 'c'\) has no 'weight'"):
        Instance.from_graph(roads, k=1)


def test_clients_in_a_graph_leave_every_node_a_site_only_when_asked():
    assert Instance.from_graph(ROAD, clients="ac", k=1).facility_names == ("a", "c")
    assert Instance.from_graph(ROAD, clients="ac", facilities=ROAD, k=1).n_facilities == 3


def test_labels_become_names():
    table = pd.DataFrame([[1, 2]], index=["home"], columns=["near", "far"])
    instance = Instance.from_matrix(table, k=1, capacity=pd.Series({"far": 5, "near": 1}))
    assert (instance.client_names, instance.facility_names) == (("home",), ("near", "far"))
    assert instance.capacity.tolist() == [1, 5]


@pytest.mark.parametrize("columns", [["lon", "lat"], ["Longitude", "Latitude"], ["lng", "LAT"]])
def test_labelled_longitude_first_is_not_misread(columns):
    places = pd.DataFrame([[10, 60], [11, 60]], columns=columns)
    d = Instance.from_points(places, metric="haversine", k=1).distances.matrix
    assert d[0, 1] == pytest.approx(55.6, abs=0.05)


def test_an_instance_keeps_its_own_copy():
    d = np.ones((2, 2))
    instance = Instance.from_matrix(d, k=1)
    d[0, 0] = 9
    assert instance.distances.matrix[0, 0] == 1


def test_a_solution_can_be_sent_to_another_process():
    solution = Solution.of(Instance.from_points(LINE, k=1), [1], [1, 1, 1], 1)
    assert repr(pickle.loads(pickle.dumps(solution))) == repr(solution)


def test_names_are_escaped_in_summaries():
    instance = Instance.from_points(LINE, client_names=["<b>", "y", "z"], k=1)
    html = Solution.of(instance, [0], [0, 0, 0])._repr_html_()
    assert "&lt;b&gt; (3)" in html
