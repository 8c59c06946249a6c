"""A maximum-weight closure (Picard, 1976), by push-relabel (Goldberg and Tarjan, 1988).

A closure is a set of nodes that no arc leaves. Gains flow along the arcs, which have no capacity
limit, until losses absorb them. The nodes from which no loss can then be reached are the answer.
"""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import inner
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Indices, Records, record_type

# `excess` begins as the node's weight. Its arcs are a linked list from `first`.
NODE = record_type("first current distance is_queued", "excess")
# Arcs come in pairs, so that `index ^ 1` is the reverse. `residual` is infinite or a flow.
ARC = record_type("next", "residual", "head")
COUNTS = record_type("nodes arcs")


class Network(NamedTuple):
    nodes: Records
    arcs: Records
    queue: Indices
    counts: Records


def new_network(nodes: int, arcs: int) -> Network:
    """With room for this many nodes and arcs."""
    queue = np.zeros(nodes + 1, np.uint32)
    return Network(np.zeros(nodes, NODE), np.zeros(2 * arcs, ARC), queue, np.zeros(1, COUNTS))


@inner
def add_node(network: Network, weight: float) -> None:
    counts = network.counts[0]
    node = network.nodes[counts.nodes]
    node.first, node.excess, counts.nodes = NONE, weight, counts.nodes + 1


@inner
def add_arc(network: Network, tail: int, head: int) -> None:
    counts = network.counts[0]
    for is_reverse in range(2):
        arc, node = network.arcs[counts.arcs], network.nodes[head if is_reverse else tail]
        arc.head, arc.residual = (tail, 0.0) if is_reverse else (head, np.inf)
        arc.next, node.first, counts.arcs = node.first, counts.arcs, counts.arcs + 1


@inner
def _relabel_all(network: Network) -> int:
    """By a search back from the losses. Queues the nodes with a gain to pass on, the far first."""
    nodes, arcs, queue, count = network.nodes, network.arcs, network.queue, network.counts[0].nodes
    size = done = 0
    for index in range(count):
        node = nodes[index]
        node.current, node.is_queued, node.distance = node.first, 0, 0 if node.excess < 0 else count
        queue[size] = index
        size += node.excess < 0
    while done < size:
        node, done = nodes[queue[done]], done + 1
        at = node.first
        while at != NONE:
            arc = arcs[np.uint32(at)]
            if nodes[arc.head].distance == count and arcs[np.uint32(at ^ 1)].residual > 0:
                nodes[arc.head].distance, queue[size], size = node.distance + 1, arc.head, size + 1
            at = arc.next
    active = 0
    for at in range(size):
        if nodes[queue[at]].excess > 0:
            nodes[queue[at]].is_queued, queue[active], active = 1, queue[at], active + 1
    for at in range(active // 2):
        queue[at], queue[active - 1 - at] = queue[active - 1 - at], queue[at]
    return active


@inner
def solve(network: Network) -> None:
    """Afterwards a node is in the closure if its distance is the number of nodes."""
    nodes, arcs, queue, count = network.nodes, network.arcs, network.queue, network.counts[0].nodes
    while True:
        front, back, relabels = 0, _relabel_all(network), 0
        if not back:
            return
        while front != back and 2 * relabels <= count:
            node, front = nodes[queue[front]], front + 1 if front < count else 0
            node.is_queued = 0
            while node.excess > 0 and node.distance < count:
                if node.current == NONE:
                    least, at = count - 1, node.first
                    while at != NONE:
                        arc = arcs[np.uint32(at)]
                        if arc.residual > 0:
                            least = min(least, nodes[arc.head].distance)
                        at = arc.next
                    node.distance, node.current, relabels = least + 1, node.first, relabels + 1
                    continue
                arc = arcs[np.uint32(node.current)]
                other = nodes[arc.head]
                if not (arc.residual > 0 and other.distance < node.distance):
                    node.current = arc.next
                    continue
                amount = min(node.excess, arc.residual)
                arc.residual -= amount
                arcs[np.uint32(node.current ^ 1)].residual += amount
                node.excess -= amount
                other.excess += amount
                if other.excess > 0 and not other.is_queued:
                    other.is_queued, queue[back] = 1, arc.head
                    back = back + 1 if back < count else 0
