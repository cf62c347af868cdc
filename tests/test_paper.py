"""The paper's algorithm, on the literal LP, against brute force and against its own lemmas."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capkc import Infeasible, Instance, examples, verify
from capkc.examples import families
from capkc.model.brute import brute_force
from capkc.model.instance import FACTORS
from capkc.paper.clustering import literal_lp
from capkc.paper.gap import barbell
from capkc.paper.preliminaries import facility, is_solution
from capkc.paper.reduction import ascending_scan, graphic_instance
from capkc.paper.rounding import keeps_its_distances, meets_conditions
from capkc.paper.skeleton import is_skeleton, skeleton_candidates, trimmed
from capkc.paper.transfers import is_transfer, round_tree, stars
from capkc.paper.wrap_up import approximate, solve_graphic

# Few coordinates, at very different scales: many ties, equal points and far-off clusters.
coordinate = st.sampled_from([0, 1, 2, 3, 5, 100, 101, 104, 10_000, 10_002])
points = st.lists(st.tuples(coordinate, st.integers(0, 2)), min_size=1, max_size=8)


@st.composite
def instances(draw, variant):
    uniform = "uniform" in variant
    clients = draw(points.filter(lambda some: uniform or len(some) > 1))
    sites = draw(st.none() | points.filter(lambda some: len(some) > 1))
    m = len(sites or clients)
    uneven = st.lists(st.integers(0, 5), min_size=m, max_size=m).filter(lambda L: len(set(L)) > 1)
    return Instance.from_points(
        clients,
        sites,
        k=draw(st.sampled_from([2, 3, 1, 4, 0])),
        outliers=draw(st.integers(0, len(clients))),
        capacity=draw(st.sampled_from([2, 3, 1, None, 0]) if uniform else uneven),
        soft="soft" in variant,
    )


@pytest.mark.parametrize("variant", FACTORS)
@settings(max_examples=120)
@given(drawn=st.data())
def test_against_brute_force(variant, drawn):
    instance = drawn.draw(instances(variant))
    assert instance.variant == variant
    opt = brute_force(instance)
    if opt == math.inf:
        with pytest.raises(Infeasible):
            approximate(instance)
        return
    run = approximate(instance)
    verify(instance, run.solution)
    assert run.solution.lower_bound == run.tau <= opt <= run.solution.radius
    assert run.solution.radius <= run.raw_radius <= FACTORS[variant] * run.tau
    assert run.solution.guarantee == FACTORS[variant]


@pytest.mark.parametrize("variant", FACTORS)
def test_each_transfer_keeps_the_papers_distance(variant):
    """Ask each graph for as many clients as the algorithm accepts: there the LP is fractional."""
    distances = {25: [2, 20, 2], 23: [2, 20], 13: [2, 10]}[FACTORS[variant]]
    seen = Counter()
    for I in families.solvable_instances(count=40, seed=5):
        L = dict.fromkeys(I.L, 4) if "uniform" in variant else I.L
        I = replace(I, L=L, k=I.k + 1, p=len(I.G), soft="soft" in variant)
        while (trace := solve_graphic(I)) is None:
            I = replace(I, p=I.p - 1)
        assert is_solution(I, trace.solution, FACTORS[variant])
        seen["several components"] += len(trace.clusters) > 1
        seen["an uneven split"] += len({c.I.k for c in trace.clusters}) > 1
        for c, rounding in zip(trace.clusters, trace.roundings, strict=True):
            assert meets_conditions(c)
            assert [transfer.distance for transfer in rounding.transfers] == distances
            assert keeps_its_distances(rounding)
            seen["several skeleton vertices"] += len(c.S) > 1
            seen["a fractional y"] += any(amount % 1 for amount in c.y.values())
            if not I.soft:
                steps = stars(rounding.tree, rounding.L, rounding.transfers[0].y)
                seen["a deferred leaf"] += any(star.deferred for star in steps)
    assert min(seen.values()) >= 1, seen


def test_lemma_12_respects_capacities():
    for T, L, y in families.random_trees(count=100, seed=11):
        assert is_transfer(T, L, y, round_tree(T, L, y), 2)


def test_constraint_6_binds():
    I, on_the_road = barbell(road=7, crowd=12, capacity=8, k=3), facility(7)
    assert literal_lp(I.G, I.L, I.k, ()).served == 24
    assert literal_lp(I.G, I.L, I.k, [on_the_road]).served == 18


@pytest.mark.parametrize("seed", range(8))
def test_one_candidate_is_a_skeleton_however_the_sites_are_numbered(seed):
    towns, order = examples.running_example(), np.random.default_rng(seed).permutation(12)
    d, L = towns.distances.matrix[:, order], towns.L[order]
    I = graphic_instance(Instance.from_matrix(d, k=4, p=21, capacity=L), 10)
    assert any(is_skeleton(I, S) for S in skeleton_candidates(I.G, trimmed(I.G, I.L), I.k))
    assert solve_graphic(I) is not None


def test_the_scan_and_bisection_agree_on_the_running_example():
    instance = examples.running_example()
    assert approximate(instance, search=ascending_scan).tau == approximate(instance).tau == 10


def test_soft_capacities_allow_far_more_facilities_than_clients_and_sites():
    instance = Instance.from_points([[0], [3]], [[1]], k=1000, capacity=1, soft=True)
    solution = approximate(instance).solution
    assert len(solution.facilities) == 1000 and solution.radius == solution.lower_bound == 2


def test_a_no_at_every_threshold_is_infeasible():
    unreachable = Instance.from_matrix([[1, np.inf], [np.inf, 1]], k=1)
    with pytest.raises(Infeasible, match="some distances are infinite: raise k"):
        approximate(unreachable)


def test_a_rounding_that_meets_infinite_distances_is_not_called_infeasible():
    towns = examples.running_example()
    d = towns.distances.matrix
    instance = Instance.from_matrix(np.where(d <= 10, d, np.inf), k=4, p=21, capacity=towns.L)
    run = approximate(instance)
    assert run.solution is None and run.tau == brute_force(instance) == 10
