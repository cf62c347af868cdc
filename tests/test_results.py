"""Whatever capkc writes opens again, whole."""

import json
import sys
from pathlib import Path
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from capkc import Instance, InvalidInput, Solution, read, write
from capkc.io.results import as_json

TABLES, LAYERS = ["a.csv", "a.tsv", "a.xlsx"], ["a.geojson", "a.gpkg"]
LAT_LON = [[59.66, 10.79], [59.91, 10.75], [59.72, 10.84]]
NAMES = {
    "no XML": ["a\uffffb", "a\ufffeb", "a\x01b"],
    "escapes": ["a_x000D_b", "a\nb", "a_x005F_x000D_b"],
    "large numbers": [2**53, 2**53 + 1, 10**30],
    "long": ["é" * 40_000 + end for end in "abc"],
    "formulas": ["=1+1", "'=1+1", "-a"],
    "numbers as text": ["007", "7", "7.0"],
    "like no data": ["NA", "# 1", "Total"],
    "like headings": ["facility", "client", "distance"],
    "wide letters": ["North", "Ｎｏｒｔｈ", "North."],
    "delimiters": ['a;b;"c', "a,b\tc", "(1.5, 2.5)"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def first_serves_two(places, **more):
    return Solution.of(Instance.from_points(places, k=1, p=2, **more), [0], [0, 0, -1])


def again(solution, name, **options):
    write(solution, name)
    return read(name, **options)


@pytest.mark.parametrize("name", TABLES + LAYERS)
@pytest.mark.parametrize("kind", NAMES)
def test_names_come_back(kind, name):
    solution = first_serves_two(LAT_LON, metric="haversine", client_names=NAMES[kind])
    I = again(solution, name)
    assert list(I.client_names) == list(map(str, NAMES[kind]))
    assert I.facility_names[0] == I.client_names[0]
    assert I.distances.matrix[1, 0] == pytest.approx(solution.radius)


@pytest.mark.parametrize("name", TABLES + LAYERS)
def test_names_that_are_no_text_stay_apart(name):
    I = again(first_serves_two([[0, 0]] * 3, client_names=["a\ud800", "a\udfff", "a\0b"]), name)
    assert len(set(I.client_names)) == 3 and not any("(" in name for name in I.client_names)


def test_escapes_in_a_workbook_as_excel_saves_it():
    write(first_serves_two([[0, 0]] * 3, client_names=["X", "Y", "Z"]), "a.xlsx")
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    with ZipFile("a.xlsx") as old, ZipFile("b.xlsx", "w") as new:
        shared = "".join(f"<si><t>{text}</t></si>" for text in ["a_x000D_b", "a_x005F_x000D_b"])
        new.writestr("xl/sharedStrings.xml", f"<sst {space}>{shared}</sst>")
        for part in set(old.namelist()) - {"xl/sharedStrings.xml"}:
            text = old.read(part).decode()
            for i, letter in enumerate("YZ"):
                text = text.replace(f't="inlineStr"><is><t>{letter}</t></is>', f't="s"><v>{i}</v>')
            if kind not in text:
                listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/>'
                text = text.replace("</Types>", f"{listed}</Types>")
            new.writestr(part, text)
    assert read("b.xlsx").client_names == ("X", "a\rb", "a_x000D_b")


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize("metric", ["euclidean", "euc_2d", "haversine"])
@pytest.mark.parametrize("sites", [None, [[1.5, 2.25], [7, 7]]])
def test_places_come_back_with_their_metric(name, metric, sites):
    places = [[1.5, 2.25], [1.5, 2.25], [30, 40.5]]  # the plan's distances are all 0
    solution = first_serves_two(places, facilities=sites, metric=metric, capacity=2)
    I = again(solution, name)
    assert I.points.metric.name == metric and I.points.clients.tolist() == places
    assert I.points.facilities.tolist() == places[:1] and I.capacity.tolist() == [2]


@pytest.mark.parametrize("name", TABLES + LAYERS)
def test_a_plan_without_sites_comes_back(name):
    I = Instance.from_points(LAT_LON, client_names="abc", k=0, p=0)
    assert again(Solution.of(I, [], [-1] * 3), name).client_names == tuple("abc")


@pytest.mark.parametrize("crs", [4326, 32632, 3857])
def test_geopackage_keeps_the_system_and_geojson_is_in_degrees(crs):
    towns = gpd.GeoSeries.from_xy(*np.fliplr(LAT_LON).T, crs=4326).to_crs(crs)
    towns.to_file("in.gpkg")
    for I in read("in.gpkg", k=1, p=2), Instance.from_points(towns.to_frame("geometry"), k=1, p=2):
        solution = Solution.of(I, [0], [0, 0, -1])
        write(solution, "a.gpkg")
        write(solution, "a.geojson")
        for frame in gpd.read_file("a.gpkg"), solution.to_geodataframe():
            assert frame.crs == crs and frame.geometry[:3].geom_equals_exact(towns, 1e-6).all()
            assert frame["role"].tolist() == ["client", "client", "outlier", "facility"]
        features = json.loads(Path("a.geojson").read_text())["features"]
        assert np.allclose([f["geometry"]["coordinates"][::-1] for f in features[:3]], LAT_LON)


def test_without_pyproj_geojson_names_the_system(monkeypatch):
    gpd.GeoSeries.from_xy([6e5, 6e5, 7e5], [6e6, 7e6, 7e6], crs=32632).to_file("in.geojson")
    monkeypatch.setitem(sys.modules, "pyproj", None)
    I = again(Solution.of(read("in.geojson", k=1, p=2), [0], [0, 0, -1]), "a.geojson")
    assert "32632" in I.crs and I.distances.matrix[1, 0] == 1e6


def test_a_table_has_no_geodataframe():
    with pytest.raises(InvalidInput, match="to_frame"):
        Solution.of(Instance.from_matrix([[1]], k=1), [0], [0]).to_geodataframe()


@pytest.fixture
def divided():
    problem = {"k": 2, "capacity": 6, "outliers": 1, "split": True, "existing": ["b"]}
    places = [[0, 0], [3, 4], [9, 0], [5, 5]]
    I = Instance.from_points(places, client_names="abcd", demand=[9, 0.5, 1, 0], **problem)
    return Solution.shipping(I, [0, 1], [[6, 3, 0, 0], [0, 0.5, 0, 0], [0] * 4, [0] * 4])


@pytest.mark.parametrize("name", TABLES + LAYERS)
def test_demands_and_existing_sites_come_back(divided, name):
    I = again(divided, name, demand="demand", existing="status")
    assert I.demand.tolist() == [9, 0.5, 1, 0] and I.distances.matrix[0].tolist() == [0, 5]
    assert [I.facility_names[u] for u in I.existing] == ["b"]


def test_every_part_of_a_split_client_is_written(divided):
    write(divided, "a.csv")
    rows = pd.read_csv("a.csv").to_numpy().tolist()
    assert rows[:2] == [["a", "a", 0, 9, 6, "new"], ["a", "b", 5, 9, 3, "existing"]]
    found, frame = as_json(divided), divided.to_geodataframe()
    assert [part["served"] for part in found["shipments"]] == [6, 3, 0.5]
    assert (found["existing"], found["new"], found["served"]) == (["b"], ["a"], 9.5)
    assert frame["split"][0] == "a: 6; b: 3" and frame["farthest"].max() == 5
    assert frame["role"][2:4].tolist() == ["outlier", "client"]
