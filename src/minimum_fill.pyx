"""A greedy elimination order: always the node whose elimination adds the fewest entries.

An eliminated node stays in the graph as a *clique* that stands for the edges among its
neighbours, so the graph never grows. Degrees are the upper bounds of Amestoy, Davis and Duff, and
the score is the approximate mean local fill of Rothberg and Eisenstat. Nodes that come to have the
same neighbours are merged, and eliminated together.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memmove

import numpy as np

cdef enum:
    SCORES_PER_DEGREE = 4


cdef struct Node:
    int64_t start  # of its links, which are cliques and then nodes; for a clique, of its members
    int32_t length
    int32_t n_cliques
    int32_t weight  # the nodes that it stands for; 0 once merged or eliminated
    int32_t degree  # for a clique, the weight of its members; 0 once another contains it
    int32_t step  # when it was last in the pivot's clique, or touched by it
    int32_t outside  # for a clique, the weight of its members outside the pivot's
    int32_t score
    int32_t next  # among the nodes of one score, or of one hash
    int32_t previous
    int32_t follower  # a ring of the nodes merged into this one


cdef struct State:
    Node* nodes
    int32_t n
    int32_t* links
    int32_t* members
    int64_t n_members
    int32_t* first_of_score
    int32_t lowest
    int32_t top_score
    int32_t* first_of_hash
    int64_t* marks
    int64_t mark
    int32_t* order
    int32_t n_ordered
    int32_t remaining
    int32_t step
    double work  # links read


cdef inline void enqueue(State* s, int32_t i, int32_t joined) noexcept nogil:
    """``joined`` of the node's neighbours are known to be linked to each other already. The 0.9
    and the weight's root gave the least fill on grids, meshes, roads and social graphs."""
    cdef Node* node = s.nodes + i
    cdef double fill = <double> node.degree * node.degree - 0.9 * joined * joined
    node.score = <int32_t> min(SCORES_PER_DEGREE * sqrt(fill / sqrt(node.weight)), s.top_score)
    node.previous, node.next = -1, s.first_of_score[node.score]
    if node.next >= 0:
        s.nodes[node.next].previous = i
    s.first_of_score[node.score] = i
    s.lowest = min(s.lowest, node.score)


cdef inline void dequeue(State* s, Node* node) noexcept nogil:
    if node.next >= 0:
        s.nodes[node.next].previous = node.previous
    if node.previous >= 0:
        s.nodes[node.previous].next = node.next
    else:
        s.first_of_score[node.score] = node.next


cdef inline void eliminate(State* s, int32_t i) noexcept nogil:
    cdef Node* node = s.nodes + i
    s.remaining -= node.weight
    for _ in range(node.weight):
        s.order[s.n_ordered] = i
        s.n_ordered += 1
        i = s.nodes[i].follower
    node.weight = node.degree = 0


cdef void compact_members(State* s) noexcept nogil:
    """Cliques lie in the order of their pivots, so each moves towards the start."""
    cdef Node* clique
    cdef int32_t k
    s.n_members = 0
    for k in range(s.n_ordered):
        clique = s.nodes + s.order[k]
        if clique.degree:
            memmove(s.members + s.n_members, s.members + clique.start, 4 * <size_t> clique.length)
            clique.start = s.n_members
            s.n_members += clique.length


cdef inline void enlist(State* s, const int32_t* candidates, int32_t count) noexcept nogil:
    cdef Node* node
    cdef int32_t k
    for k in range(count):
        node = s.nodes + candidates[k]
        if node.weight and node.step != s.step:
            node.step = s.step
            dequeue(s, node)
            s.members[s.n_members] = candidates[k]
            s.n_members += 1


cdef void form_clique(State* s, Node* pivot) noexcept nogil:
    """The pivot's neighbours become one clique, which replaces those that it was in."""
    cdef const int32_t* links = s.links + pivot.start
    cdef Node* clique
    cdef int32_t k
    pivot.start = s.n_members
    for k in range(pivot.n_cliques):
        clique = s.nodes + links[k]
        if clique.degree:
            enlist(s, s.members + clique.start, clique.length)
            clique.degree = 0
    enlist(s, links + pivot.n_cliques, pivot.length - pivot.n_cliques)
    pivot.length = s.n_members - pivot.start


cdef inline void count_overlaps(State* s, Node* node) noexcept nogil:
    """Takes this member of the pivot's clique off what its other cliques have outside that."""
    cdef Node* clique
    cdef int32_t k
    for k in range(node.n_cliques):
        clique = s.nodes + s.links[node.start + k]
        clique.outside = (clique.outside if clique.step == s.step else clique.degree) - node.weight
        clique.step = s.step


cdef inline void relink(State* s, int32_t i, int32_t pivot) noexcept nogil:
    """Drops the links that the pivot's clique covers, and links to that instead. Leaves in
    ``degree`` a bound on the neighbours outside it, and in ``score`` a hash of the links."""
    cdef Node* node = s.nodes + i
    cdef Node* other
    cdef int32_t* links = s.links + node.start
    cdef int32_t k, kept = 0, n_cliques
    cdef int64_t degree = 0
    cdef uint32_t checksum = 0
    for k in range(node.n_cliques):
        other = s.nodes + links[k]
        if other.outside > 0:
            degree += other.outside
            checksum += links[k]
            links[kept] = links[k]
            kept += 1
        else:
            other.degree = 0
    n_cliques = kept
    for k in range(node.n_cliques, node.length):
        other = s.nodes + links[k]
        if other.weight and other.step != s.step:
            degree += other.weight
            checksum += links[k]
            links[kept] = links[k]
            kept += 1
    s.work += node.length
    if kept == 0:  # it has the pivot's neighbours and no others
        eliminate(s, i)
        return
    # There is room, since the pivot or one of its cliques has gone.
    links[kept] = links[n_cliques]
    links[n_cliques] = pivot
    node.n_cliques, node.length = n_cliques + 1, kept + 1
    node.degree = min(node.degree, degree)
    node.score = checksum % <uint32_t> s.n
    node.next = s.first_of_hash[node.score]
    s.first_of_hash[node.score] = i


cdef inline bint has_marked_links(State* s, Node* node) noexcept nogil:
    cdef int32_t k
    for k in range(node.length):
        if s.marks[s.links[node.start + k]] != s.mark:
            return False
    return True


cdef void merge_twins(State* s, int32_t checksum) noexcept nogil:
    """Merges the nodes of one hash that have the same links."""
    cdef int32_t i = s.first_of_hash[checksum], j, k
    cdef Node* node
    cdef Node* other
    s.first_of_hash[checksum] = -1
    while i >= 0 and s.nodes[i].next >= 0:
        node = s.nodes + i
        i = j = node.next
        if node.weight == 0:
            continue
        s.mark += 1
        for k in range(node.length):
            s.marks[s.links[node.start + k]] = s.mark
        while j >= 0:
            other = s.nodes + j
            j = other.next
            s.work += 1
            if other.weight and other.length == node.length and has_marked_links(s, other):
                node.weight += other.weight
                other.weight = other.degree = 0
                node.follower, other.follower = other.follower, node.follower


cdef void take_step(State* s) noexcept nogil:
    cdef int32_t k, kept = 0, weight = 0
    while s.first_of_score[s.lowest] < 0:
        s.lowest += 1
        s.work += 0.1
    cdef int32_t pivot = s.first_of_score[s.lowest]
    cdef Node* clique = s.nodes + pivot
    cdef Node* node
    s.step += 1
    dequeue(s, clique)
    eliminate(s, pivot)
    form_clique(s, clique)
    cdef int32_t* members = s.members + clique.start
    for k in range(clique.length):
        count_overlaps(s, s.nodes + members[k])
    for k in range(clique.length):
        relink(s, members[k], pivot)
    for k in range(clique.length):
        if s.nodes[members[k]].weight:
            merge_twins(s, s.nodes[members[k]].score)
    for k in range(clique.length):
        if s.nodes[members[k]].weight:
            weight += s.nodes[members[k]].weight
            members[kept] = members[k]
            kept += 1
    clique.length, clique.degree = kept, weight
    s.n_members = clique.start + kept
    for k in range(kept):
        node = s.nodes + members[k]
        node.degree = min(<int64_t> node.degree + weight, s.remaining) - node.weight
        enqueue(s, members[k], weight - node.weight)


def greedy_order(const int64_t[::1] indptr, const int32_t[::1] indices, double most_work):
    """The order for a symmetric pattern without self-loops, or None once more than ``most_work``
    links have been read."""
    cdef int32_t n = indptr.shape[0] - 1, i
    cdef int64_t capacity = indices.shape[0] + 2 * <int64_t> n
    cdef int64_t[::1] storage = np.zeros(n * sizeof(Node) // 8 + 1, np.int64)
    cdef int32_t[::1] links = np.append(indices, np.int32(0))
    cdef int32_t[::1] members = np.empty(capacity, np.int32)
    cdef int32_t top_score = min(SCORES_PER_DEGREE * <int64_t> n, 1 << 22)
    cdef int32_t[::1] first_of_score = np.full(top_score + 1, -1, np.int32)
    cdef int32_t[::1] first_of_hash = np.full(n, -1, np.int32)
    cdef int64_t[::1] marks = np.zeros(n, np.int64)
    cdef int32_t[::1] order = np.empty(n, np.int32)
    cdef double next_check = 0
    cdef Node* node
    cdef State s
    s.nodes, s.links, s.members = <Node*> &storage[0], &links[0], &members[0]
    s.first_of_score, s.first_of_hash = &first_of_score[0], &first_of_hash[0]
    s.marks, s.order = &marks[0], &order[0]
    s.n = s.remaining = n
    s.lowest = s.top_score = top_score
    s.n_members = s.n_ordered = s.mark = s.step = 0
    s.work = 0
    with nogil:
        for i in range(n):
            node = s.nodes + i
            node.start, node.weight, node.follower = indptr[i], 1, i
            node.length = node.degree = indptr[i + 1] - indptr[i]
            enqueue(&s, i, 0)
        while s.remaining and s.work <= most_work:
            if s.n_members + s.remaining > capacity:
                compact_members(&s)
            take_step(&s)
            if s.work > next_check:
                next_check = s.work + 4e6
                with gil:
                    PyErr_CheckSignals()
    return None if s.remaining else order.base
