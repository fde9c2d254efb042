"""Orders and colourings, which must follow from the graph alone."""

import networkx as nx
import numpy as np
from hypothesis import given

import mcml_core as mc
from mcml_core.kernels.graphs import breadth_first
from mcml_core.models.spatial import Sites
from tests.truth import graph, grid_adjacency, small_fields


def test_the_search_takes_the_lowest_site_whenever_it_has_a_choice():
    links = Sites.from_adjacency(graph(7, [(0, 5), (0, 3), (3, 1), (6, 2)])).graph
    assert breadth_first(links, 0).tolist() == [0, 3, 5, 1, 2, 6, 4]
    assert breadth_first(links, 6).tolist() == [6, 2, 0, 3, 5, 1, 4]


@given(small_fields())
def test_neighbours_never_share_a_colour_and_two_are_used_if_two_will_do(field):
    colours = field.model.conditionals(field.data(0))[2]
    assert not field.adjacency[colours[:, None] == colours].any()
    assert (colours.max() == 1) == nx.is_bipartite(nx.Graph(field.adjacency))


def test_a_shuffled_strip_is_found_to_be_narrow():
    shape, order = (6, 60), np.random.default_rng(1).permutation(360)
    shuffled = mc.Autologistic(grid_adjacency(np.ones(shape))[order][:, order])
    assert np.isclose(shuffled.log_c([-1, 0.5]), mc.Autologistic.lattice(shape).log_c([-1, 0.5]))
