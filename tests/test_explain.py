"""`capkc.explain` and `capkc explain`, on what a reader or a teacher may bring."""

import networkx as nx
import numpy as np
import pytest
from browsing import move_player
from click.testing import CliRunner
from playwright.sync_api import expect

import capkc
from capkc import Instance, InvalidInput
from capkc.cli.explain import command

VARIANTS = {
    "hard": {"capacity": [2, 5, 3, 4, 6, 2]},
    "soft": {"capacity": [2, 5, 3, 4, 6, 2], "soft": True},
    "uniform hard": {"capacity": 4},
    "uniform soft": {"capacity": 4, "soft": True},
}


def instance_of(kind, **problem):
    points = np.random.default_rng(3).random((20, 2))
    if kind == "points":
        return Instance.from_points(points[6:], points[:6], **problem)
    if kind == "table":
        return Instance.from_matrix(abs(points[6:, None] - points[:6]).sum(axis=2), **problem)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    return Instance.from_graph(graph, facilities=[0, 2, 5, 10, 13, 15], **problem)


@pytest.mark.parametrize("kind", ["points", "table", "graph"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_stage_has_a_title_a_lemma_and_numbers(kind, variant):
    instance = instance_of(kind, k=3, p=11, **VARIANTS[variant])
    explanation = capkc.explain(instance)
    assert instance.variant == variant
    assert explanation.stages[:5] == ("threshold", "skeleton", "components", "LP", "split")
    assert explanation.stages[-2:] == ("matching", "assignment") and len(explanation.stages) > 8
    for stage in explanation.stages:
        picture = explanation.picture(stage)
        lemma, text = picture.remark.split(". ", 1)
        assert lemma.startswith(("Algorithm", "Lemma", "LP", "Theorem")) and picture.get_suptitle()
        assert any(map(str.isdigit, text))
    found, optimum = explanation.solution, capkc.solve(instance, "exact").radius
    assert found.lower_bound <= optimum <= found.radius <= instance.factor * found.lower_bound
    assert f"radius {found.radius:.5g}" in text


@pytest.mark.parametrize(
    "instance",
    [
        Instance.from_points([[0, 0]], k=1),
        Instance.from_points([[1, 1]] * 4, k=2, capacity=2),
        Instance.from_points([[0], [1], [5]], k=1, p=0),
        Instance.from_points(np.eye(3), k=2),
        Instance.from_points([[10, 179], [11, -179], [12, 178]], k=1, metric="haversine"),
        Instance.from_matrix([[1, np.inf], [np.inf, 2], [3, 50]], k=2, capacity=[2, 1]),
    ],
    ids=["one", "one spot", "nobody", "space", "date line", "gaps"],
)
def test_odd_instances_can_be_drawn(instance):
    explanation = capkc.explain(instance)
    assert all(explanation.picture(stage).remark for stage in explanation.stages)
    assert explanation.picture("assignment").png().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused_with_the_cause():
    many = Instance.from_points(np.random.default_rng(0).random((5000, 2)), k=3)
    with pytest.raises(InvalidInput, match=r"10,000 vertices.*200"):
        capkc.explain(many)
    with pytest.raises(InvalidInput, match=r"capkc\.Instance"):
        capkc.explain("towns.csv")
    with pytest.raises(InvalidInput, match="k is missing"):
        capkc.explain(Instance.from_points([[0, 0]]))


@pytest.mark.filterwarnings("error:Glyph")
def test_the_page_stands_alone_and_names_stay_text(page, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "</script><b>", "$a_1^$ & 東京", "Mill", "Ford"]
    rows = "".join(f"{name},{x},0\n" for name, x in zip(names, [0, 50, 100, 150, 900], strict=True))
    (file := tmp_path / "a <i>.csv").write_text("name,x,y\n" + rows, encoding="utf-8")
    out = tmp_path / "page.html"
    done = CliRunner().invoke(command, [str(file), "-k", "5", "--out", str(out)])
    assert done.exit_code == 0 and not done.stderr, done.output

    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(out.as_uri())
    expect(page.locator("h1")).to_contain_text("a <i>.csv")
    move_player(page.locator(".capkc-player"))
    page.keyboard.press("ArrowLeft")
    expect(page.locator("output")).to_have_text("matching")
    for name in "<img src=x", *names[1:]:
        expect(page.locator(".capkc-remark")).to_contain_text(name)
    assert [page.locator(tag).count() for tag in ("img", "script", "b", "i")] == [1, 1, 0, 0]
    assert fetched == [out.as_uri()]
