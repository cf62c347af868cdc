"""The trade-off curve against brute force, also when the runs behind it are poor or cut short."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import capkc
from capkc import CapkcError, Instance, Interrupted, InvalidInput, Solution, tradeoff, verify
from capkc.model.assignment import tightest_assignment
from capkc.model.brute import brute_force, choices

SOLVE = "capkc.solver.tradeoff.solve"
LINE = Instance.from_points([[x * x] for x in range(9)], k=1)


@st.composite
def questions(draw):
    "An instance, what varies, and its values in any order. Some pairs may be forbidden."
    n, m = draw(st.integers(1, 6)), draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    d = abs(rng.integers(0, 20, (n, 1)) - rng.integers(0, 20, m)).astype(float)
    d[rng.random((n, m)) < draw(st.sampled_from([0, 0.5]))] = math.inf
    instance = Instance.from_matrix(
        d,
        k=draw(st.integers(1, 3)),
        outliers=draw(st.integers(0, n // 2)),
        capacity=draw(st.sampled_from([None, 2, rng.integers(0, 5, m)])),
        soft=draw(st.booleans()),
    )
    parameter = draw(st.sampled_from(["k", "outliers"]))
    values = rng.permutation(m + 3 if parameter == "k" else n + 1)
    return instance, parameter, values[draw(st.integers(0, 1)) :].tolist()


def assert_sound(curve, instance, values):
    "Check everything that a curve promises, and give the optima."
    table = curve.to_frame()
    assert table.index.name == curve.parameter and table.index.tolist() == sorted(values)
    optima = []
    for value, row in table.iterrows():
        I = instance.replace(**{curve.parameter: value})
        optima.append(brute_force(I))
        assert row.lower_bound <= optima[-1] <= row.radius
        assert (row.status == "infeasible") == (row.lower_bound == math.inf)
        assert (value in curve.solutions) == (row.radius < math.inf) == (row.note == "")
        if solution := curve.solutions.get(value):
            verify(I, solution)
            assert (solution.radius, solution.lower_bound) == (row.radius, row.lower_bound)
            assert solution.optimal == (row.status == "optimal")
    if curve.parameter == "k" and not instance.soft:
        table = table.loc[: instance.n_facilities]
    assert table.radius.is_monotonic_decreasing and table.lower_bound.is_monotonic_decreasing
    return optima


@pytest.mark.filterwarnings("ignore:the radius")  # forbidden pairs break the triangle inequality
@pytest.mark.parametrize("method", ["auto", "exact", "paper"])
@settings(max_examples=60)
@given(question=questions())
def test_against_brute_force(method, question):
    instance, parameter, values = question
    curve = tradeoff(instance, **{parameter: values}, method=method)
    optima = assert_sound(curve, instance, values)
    assert "unknown" not in set(curve.to_frame().status)
    if method == "exact":
        assert curve.to_frame().radius.tolist() == curve.to_frame().lower_bound.tolist() == optima


@settings(max_examples=150)
@given(question=questions(), seed=st.integers(0, 100), patience=st.integers(1, 8))
def test_poor_runs_and_ctrl_c_still_give_a_sound_curve(question, seed, patience):
    instance, parameter, values = question
    rng, runs = np.random.default_rng(seed), []

    def poor_solve(I, *arguments, **options):
        "Any answer at all with any true bound, or none, and in the end Ctrl-C."
        if (optimum := brute_force(I)) == math.inf:
            raise capkc.Infeasible("no way")
        opened = rng.permutation(np.array(list(choices(I)), dtype=int))[0]
        assignment, solution = tightest_assignment(I, opened), None
        if assignment is not None:
            solution = Solution.of(I, opened, assignment, optimum * rng.choice([0, 0.5, 1]))
        runs.append(solution)
        if len(runs) == patience:
            raise Interrupted(solution)
        if solution is None:
            raise CapkcError("the time ran out")
        return solution

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SOLVE, poor_solve)
        try:
            curve = tradeoff(instance, **{parameter: values})
            assert len(runs) < patience
        except Interrupted as stop:
            curve = stop.solution
    assert_sound(curve, instance, values)
    for run in filter(None, runs):  # nothing that was found is lost
        kept = curve.solutions[run.instance.k if parameter == "k" else len(run.outliers)]
        assert run.lower_bound <= kept.lower_bound and kept.radius <= run.radius


def test_ctrl_c_between_two_runs_keeps_the_curve(monkeypatch):
    def impatient(I, *arguments, **options):
        if I.k == 3:
            raise KeyboardInterrupt
        return capkc.solve(I)

    monkeypatch.setattr(SOLVE, impatient)
    with pytest.raises(Interrupted) as stop:
        tradeoff(LINE, k=range(1, 6))
    statuses = stop.value.solution.to_frame().status.tolist()
    assert statuses == ["optimal", "feasible", "feasible", "feasible", "optimal"]


def test_a_flat_stretch_is_proven_by_its_ends_and_its_clients_go_to_near_sites(monkeypatch):
    runs = []

    def counting(I, *arguments, **options):
        runs.append((I.k, *arguments))
        return capkc.solve(I)

    monkeypatch.setattr(SOLVE, counting)
    sites = [[x] for x in range(6)]
    instance = Instance.from_points([*sites, [105]], sites, k=1)
    curve = tradeoff(instance, k=range(1, 7), method="exact", time_limit=7, seed=3)
    assert runs == [(1, "exact", 7, 3), (6, "exact", 7, 3)]
    for solution in curve.solutions.values():
        assert solution.optimal and solution.radius == 100
        assert min(solution.loads.values()) > 0


def test_too_many_facilities_prove_nothing_about_fewer():
    table = tradeoff(LINE, k=[9, 10]).to_frame()
    assert table.status.tolist() == ["optimal", "infeasible"] and "only 9 sites" in table.note[10]
    assert tradeoff(LINE.replace(soft=True), k=[9, 10]).solutions[10].radius == 0


def test_shares_become_counts():
    assert list(tradeoff(LINE, outliers=iter([0.5, 0, 4, 0.25])).solutions) == [0, 2, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either k or outliers"),
        ({"k": [1], "outliers": [1]}, "either k or outliers"),
        ({"k": 3}, "k is 3: give some values"),
        ({"k": np.array(3)}, "give some values"),
        ({"k": "12"}, "give some values"),
        ({"k": range(5, 1)}, "give some values"),
        ({"k": [1, 2.5]}, "k is 2.5"),
        ({"outliers": [None]}, "None among"),
        ({"outliers": [10]}, "only 9 clients"),
        ({"k": [1], "method": "best"}, "method is 'best'"),
        ({"k": [1], "time_limit": -1}, "time_limit is -1"),
        ({"k": [1], "progress": print}, "progress is"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InvalidInput, match=message):
        tradeoff(LINE, **options)


@pytest.mark.parametrize(
    ("values", "title"),
    [
        ([0], "No solution was found for any of these values"),
        ([1], r"With 1 facility the radius is 36 $\nosuch$ <b>"),
        ([8, 9, 10], r"From 8 to 9 facilities the radius falls from 1 to 0 $\nosuch$ <b>"),
    ],
)
def test_any_curve_can_be_shown(values, title):
    table = Instance.from_matrix(LINE.distances.matrix, k=1)
    curve = tradeoff(dataclasses.replace(table, table_unit=r"$\nosuch$ <b>"), k=values)
    figure = Figure(figsize=(9, 4))
    assert curve.plot(figure.subplots()).get_title() == title
    figure.draw_without_rendering()
    for status in curve.to_frame().status:
        assert status in repr(curve) and status in curve._repr_html_()
