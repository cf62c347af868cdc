"""Every kind of solution can be drawn, and the drawing shows what the solution says."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure

from capkc import Instance, Solution, read, solve
from capkc.examples.airports import demo_instance
from capkc.view.results.maps import solution_picture

NAMES = ["$a^$", r"$\nothing$", "a\nb" * 40]
rng = np.random.default_rng(0)
road = nx.path_graph(NAMES)
nx.set_node_attributes(road, dict(zip(NAMES, [(0, 0), (1, 0), (1, 1)], strict=True)), "pos")

INSTANCES = {
    "airports": demo_instance(),
    "one point": Instance.from_points([[5, 5]], k=1),
    "a line": Instance.from_points([[0], [1], [9]], client_names=NAMES, k=1, outliers=1),
    "five dimensions": Instance.from_points(rng.random((9, 5)), k=2),
    "nothing open": Instance.from_points([[0, 0], [1, 1]], k=0, p=0),
    "soft": Instance.from_points(rng.random((4, 2)), [[0, 0]], k=2, capacity=2, soft=True),
    "poles": Instance.from_points([[90, 0], [89, 170], [-90, 0]], metric="haversine", k=2),
    "table": Instance.from_matrix([[1, 2, 3], [np.inf] * 3], facility_names=NAMES, k=3, p=1),
    "table, nothing open": Instance.from_matrix([[1]], k=0, p=0),
    "table, many sites": Instance.from_matrix(rng.random((50, 50)), k=45),
    "graph with positions": Instance.from_graph(road, k=1),
    "graph in pieces": Instance.from_graph(nx.MultiDiGraph([(0, 1), (0, 1), (2, "x")]), k=2),
    "one node": Instance.from_graph(nx.empty_graph(1), k=1),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", INSTANCES)
def test_every_served_client_is_drawn(name):
    I = INSTANCES[name]
    picture = solution_picture(solve(I))
    picture.canvas.draw()
    (ax,) = picture.axes
    assert picture.bbox.count_contains(ax.title.get_window_extent().corners()) == 4
    dots = [c.get_offsets() for c in ax.collections if isinstance(c, PathCollection)]
    assert I.p in map(len, dots) and ax.get_legend() and "within" in ax.get_title()
    for at in dots:
        assert ax.bbox.padded(1).count_contains(ax.transData.transform(at)) == len(at)


def test_a_kilometre_is_as_long_east_as_north():
    places = [[60, 179.95], [60, -179.85], [60.1, 179.95]]
    ax = Figure().subplots()
    assert solve(Instance.from_points(places, metric="haversine", k=1)).plot(ax) is ax
    ax.figure.draw_without_rendering()
    corner, east, north = ax.transData.transform([[179.95, 60], [180.15, 60], [179.95, 60.1]])
    assert east[0] - corner[0] == pytest.approx(north[1] - corner[1], rel=0.01)
    assert np.ptp(ax.get_xlim()) < 1


def test_no_line_goes_the_long_way_round_the_world():
    places = [[0, lon] for lon in range(-175, 180, 10)]
    solution = solve(Instance.from_points(places, [[0, 170], [0, -10]], metric="haversine", k=2))
    lines = [c for c in solution_picture(solution).axes[0].collections if type(c) is LineCollection]
    assert max(np.ptp(ends[:, 0]) for c in lines for ends in c.get_segments()) < 91


def drawn(I, sites=(0,)):
    ax = solution_picture(Solution.of(I, sites, [sites[0]] * I.n_clients)).axes[0]
    (bar,) = ax.artists
    return ax, {line.get_gid() for line in ax.lines}, bar


def test_coasts_lie_under_a_country_and_not_under_a_town():
    country, town = [[59.9, 10.7], [63.4, 10.4]], [[59.91, 10.75], [59.92, 10.76]]
    for places, lines in (country, {"coasts", "borders"}), (town, set()):
        assert drawn(Instance.from_points(places, metric="haversine", k=1))[1] == lines


@pytest.mark.parametrize("metric", ["haversine", "euclidean"])
def test_the_scale_bar_is_as_long_as_it_says(metric):
    I = Instance.from_points([[60, 10], [60, 11]], metric=metric, k=1)
    ax, _, bar = drawn(I)
    ends = ax.transData.transform(I.points.clients[:, :: -1 if metric == "haversine" else 1])
    per_pixel = I.distances.matrix[0, 1] / np.linalg.norm(ends[1] - ends[0])
    pixels = bar.size_bar.get_children()[0].get_window_extent().width
    assert pixels * per_pixel == pytest.approx(float(bar.txt_label.get_text().split()[0]), rel=0.01)


def test_streets_lie_under_an_answer_on_roads(tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon\n60,10\n60.1,10.2\n")
    (tmp_path / "b.csv").write_text("from,to,minutes,lon1,lat1,lon2,lat2\na,b,9,10,60,10.2,60.1\n")
    ax, lines, bar = drawn(read(tmp_path / "a.csv", roads=tmp_path / "b.csv", k=1))
    assert lines == {"streets"} and ax.lines[0].get_xydata()[1].tolist() == [10.2, 60.1]
    assert "9 minutes" in ax.get_title() and bar.txt_label.get_text().endswith(" km")
