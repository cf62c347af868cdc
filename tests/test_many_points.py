"""The search for many points, forced on instances that brute force can solve."""

import math
from itertools import islice

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from capkc.model.brute import brute_force
from capkc.model.distances import METRICS, Points
from capkc.model.errors import Infeasible
from capkc.model.instance import Instance, check_counts
from capkc.model.solution import Solution, verify
from capkc.solver import many_points
from capkc.solver.answers import assignment
from capkc.solver.answers.assignment import assign
from capkc.solver.answers.start import first_sites
from capkc.solver.cells import Geometry
from capkc.solver.many_points import search_many
from capkc.solver.proofs import weights
from capkc.solver.proofs.weights import find_weights, reach, too_few_seats, too_heavy
from capkc.solver.record import Record


@st.composite
def instances(draw):
    "Small instances of every kind: ties, equal points, clusters of unlike scale, empty sites."
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    metric = draw(st.sampled_from(["euclidean", "euclidean", "haversine", *METRICS]))
    dimension = 2 if METRICS[metric].on_globe else draw(st.sampled_from([2, 1, 3, 6]))
    shape = draw(st.sampled_from(["uniform", "grid", "clusters"]))
    centres = rng.uniform(-80, 80, (3, dimension))

    def points(count):
        if shape == "uniform":
            return rng.uniform(-90, 90, (count, dimension))
        if shape == "grid":
            return rng.integers(0, 4, (count, dimension))
        which = rng.integers(0, 3, count)
        return (
            centres[which] + rng.random((count, dimension)) * np.array([[1e-9], [1e-4], [5]])[which]
        )

    separate, k = draw(st.booleans()), int(rng.integers(1, 5))
    n = int(rng.integers(1, 25 if separate else 11))
    m = int(rng.integers(1, 9)) if separate else n
    p = n - draw(st.sampled_from([0, 1, n // 3]))
    even = math.ceil(p / k)
    capacity = draw(st.sampled_from([rng.integers(0, 2 * even + 2, m), even, even + 1, None]))
    problem = {"k": k, "p": p, "capacity": capacity, "soft": draw(st.booleans()), "metric": metric}
    instance = Instance.from_points(points(n), points(m) if separate else None, **problem)
    try:
        check_counts(instance)
    except Infeasible:
        assume(False)
    return instance


def searched(instance, factor=1.0):
    record = Record(instance)
    search_many(record, 0, factor)
    verify(instance, record.solution())
    return record.solution()


@pytest.fixture
def briefly(monkeypatch):
    "One cycle of the search and few steps for the weights: the same code in a tenth of the time."
    cycles = many_points._Search.cycles
    monkeypatch.setattr(many_points._Search, "cycles", lambda self: islice(cycles(self), 4))
    monkeypatch.setattr(many_points, "_STAGES", [s._replace(rounds=4) for s in many_points._STAGES])
    monkeypatch.setattr(weights, "_CLIMB", {0.32: 15, 0.04: 15, 0.003: 15})


@pytest.mark.usefixtures("briefly")
@settings(max_examples=120)
@given(instances())
def test_the_optimum_lies_between_bound_and_radius(instance):
    solution = searched(instance)
    assert solution.lower_bound <= brute_force(instance) <= solution.radius
    assert solution.guarantee == instance.factor


@settings(max_examples=120)
@given(instances(), st.integers(1, 10), st.integers(1, 10))
def test_nothing_is_proven_beyond_the_optimum_however_coarse_the_cells(instance, groups, cells):
    assume(instance.p > 0)
    space, R = Geometry(instance), np.nextafter(brute_force(instance), np.inf)
    problem = reach(space, space.sites.cells(0, groups), space.clients.cells(0, cells), R)
    m, n = problem.A.shape
    assert not too_few_seats(problem)
    assert not too_heavy(problem, np.random.default_rng(0).integers(0, 2**24, n))
    assert not find_weights(problem, np.ones(n), np.arange(m), np.full(25, 0.05))[0]


@settings(max_examples=100)
@given(instances())
def test_the_assignment_has_the_least_radius_for_its_facilities(instance):
    assume(instance.p > 0)
    space = Geometry(instance)
    F = first_sites(space)
    only = Instance.from_matrix(
        instance.distances.matrix[:, F], k=instance.k, p=instance.p, capacity=instance.L[F]
    )
    assert Solution.of(instance, F, assign(space, F)).radius == pytest.approx(
        brute_force(only), rel=1e-12
    )


def test_cells_stand_in_for_clients_when_the_pairs_are_too_many(monkeypatch):
    instance = Instance.from_points(np.random.default_rng(0).random((3000, 2)), k=10, capacity=300)
    space = Geometry(instance)
    F = first_sites(space)
    exact = Solution.of(instance, F, assign(space, F)).radius
    monkeypatch.setattr(assignment, "_MOST_PAIRS", 2000)
    assert exact < Solution.of(instance, F, assign(space, F)).radius < 1.2 * exact


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("uneven", [False, True])
def test_badly_scaled_clusters_get_a_bound_of_their_own_scale(soft, uneven):
    rng = np.random.default_rng(0)
    sizes, widths = [410, 130, 250, 90, 620], [1e-3, 1e-6, 1e-4, 0, 1e-3]
    clusters = [
        rng.random((n, 2)) * w + rng.random(2) * 1e6 for n, w in zip(sizes, widths, strict=True)
    ]
    points = np.concatenate([*clusters, rng.random((4, 2)) * 1e8])
    capacity = rng.integers(50, 101, len(points)) if uneven else 100
    enough = Instance.from_points(points, k=19, capacity=capacity, outliers=4, soft=soft)
    assert searched(enough, factor=2).radius < 1e-3
    solution = searched(enough.replace(k=16), factor=2)
    assert 1e4 < solution.radius <= 2 * solution.lower_bound


def test_equal_points_are_served_at_radius_zero():
    points = np.random.default_rng(0).random((7, 2)).repeat(500, axis=0)
    assert searched(Instance.from_points(points, k=14, capacity=250)).radius == 0


def test_uniform_points_meet_the_target_without_a_matrix(monkeypatch):
    monkeypatch.delattr(Points.__base__, "matrix")
    rng = np.random.default_rng(0)
    capacity = (rng.uniform(0.6, 1.3, 10_000) * 9000 / 50).round()
    instance = Instance.from_points(rng.random((10_000, 2)), k=50, capacity=capacity, outliers=0.1)
    solution = searched(instance, factor=1.15)
    assert solution.radius <= 1.15 * solution.lower_bound
