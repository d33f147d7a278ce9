"""Graphs to colour, in the direct encoding."""

import random
from itertools import combinations, pairwise

from reference import Case


def colouring(edges, weights, colours, exactly_one=False):
    """Each colour costs as much as its heaviest node."""
    nodes, top = len(weights), max(weights)
    has = [range(1 + at * colours, 1 + (at + 1) * colours) for at in range(nodes + top)]
    has, reaches = has[:nodes], has[nodes:]
    hard = [list(own) for own in has]
    hard += [[-x, -y] for one, other in edges for x, y in zip(has[one], has[other], strict=True)]
    for own, weight in zip(has, weights, strict=True):
        hard += [[-x, y] for x, y in zip(own, reaches[weight - 1], strict=True)]
        hard += [[-x, -y] for x, y in combinations(own, 2)] * exactly_one
    for lower, higher in pairwise(reaches):
        hard += [[x, -y] for x, y in zip(lower, higher, strict=True)]
    return Case(reaches[-1][-1], hard, [(1, [-y]) for rung in reaches for y in rung])


def planted(nodes, colours, density, seed=0):
    """A graph that needs exactly so many colours, since its first nodes are a clique."""
    r = random.Random(seed)
    pairs = [(a, b) for a, b in combinations(range(nodes), 2) if (a - b) % colours]
    return [(a, b) for a, b in pairs if b < colours or r.random() < density]
