"""The thresholds that decide which code a search runs.

None of them may change an answer. Much of the code starts only above them, on automata too large
for brute force. So each states a range in which small automata reach that code, and the tests draw
values from it at random. Work is counted in images of a small set, unless a comment names another
unit.
"""

from __future__ import annotations

from typing import Any

import attrs


def _threshold(value: float, *, tested: tuple[float, float]) -> Any:
    return attrs.field(default=value, metadata={"tested": tested})


@attrs.frozen(kw_only=True)
class Tuning:
    """`Limits.tuning` is the value in use."""

    #: Methods that are left out, by the tests and by the benchmark of what each is worth.
    methods_off: frozenset[str] = frozenset()

    # Which method runs.

    #: Plain breadth-first search goes first on automata up to these sizes, for so many images.
    tiny_states: int = _threshold(20, tested=(0, 20))
    tiny_transitions: int = _threshold(64, tested=(0, 64))
    tiny_images: int = _threshold(1200, tested=(0, 1200))
    #: On larger ones it goes first if the starts and goals have this many bits in all.
    plain_bits: int = _threshold(1 << 16, tested=(0, 1 << 16))
    #: From this many states on, levels are so slow that a sparse beam looks for a word first.
    large_states: int = _threshold(500, tested=(0, 500))
    #: Above this many states, sets as masks are too large to look for a word with.
    most_dense_states: int = _threshold(40_000, tested=(0, 10_000))
    #: A search can start from this many goals at most. Ranks with more are searched forward only.
    most_small_sets: int = _threshold(30_000, tested=(0, 30_000))
    #: The work before heuristics first look for a word, and before any cheap proof is tried.
    first_look: int = _threshold(2000, tested=(-(10**6), 100))
    #: The bidirectional search gets no rival before this much work, which setting one up takes.
    rival_work: float = _threshold(8000, tested=(0, 100))
    #: Triples prune well when the slowest pair needs this share of the best word's letters.
    promising_share: float = _threshold(1 / 3, tested=(0, 0.1))
    #: A search by cost has no table of pairs, and asks this share of the slowest triple.
    promising_triples: float = _threshold(0.5, tested=(0, 0.1))
    #: An entry of the table of triples takes as long as this many of the table of pairs.
    triple_entry: float = _threshold(5, tested=(0, 0.01))
    #: The moves that the search over partitions may make, for each transition of the pairs.
    partition_moves: float = _threshold(0.25, tested=(0, 0.25))
    #: Exact words are first looked for without their token, if at most this share of the
    #: transitions is undefined. With more, words often leave no state, and plain search is quick.
    relaxed_undefined: float = _threshold(0.2, tested=(0, 1))

    # Levels of sets.

    #: Looking for covered sets is not worth its set-up in a level with fewer children than this.
    least_children_to_prune: int = _threshold(128, tested=(0, 48))
    #: After this many levels with few images, one call of the kernel makes many levels.
    narrow_levels: int = _threshold(48, tested=(0, 48))
    #: Narrow levels forget the sets seen once those take this many bytes. The allowance doubles
    #: after so many times, so that a search with no word still runs out of new sets in the end.
    narrow_bytes: int = _threshold(16 << 20, tested=(1, 16 << 20))
    forgettings_per_doubling: int = _threshold(16, tested=(1, 2))
    #: Images in one call of the bit table, between two looks at the limits.
    bit_table_images: int = _threshold(1 << 20, tested=(8, 64))

    # The searches by triples, by cores and by cost.

    #: Each horizon should take about this many times the work of the last. Short ones are nearly
    #: free, raise the bound that a timeout would report, and keep the search from aiming too high.
    horizon_ratio: float = _threshold(6.0, tested=(1.1, 1000))
    #: A backward set is worth this many forward ones, since distances cannot prune it.
    backward_cost: float = _threshold(12, tested=(0, 12))
    #: A level is split into parts unless its children would fit in memory this many times.
    level_room: float = _threshold(4, tested=(4, 1e12))
    #: Half of the cores are forgotten once they have so many states in all.
    most_core_states: int = _threshold(1 << 28, tested=(1, 10_000))
    #: The pairs and edges that the search for cores looks at in one call.
    core_steps: int = _threshold(1 << 21, tested=(1, 1 << 21))
    #: A search by cost joins up to so many pairs of sets at once, even if some are too dear.
    pairs_joined_at_once: int = _threshold(1 << 24, tested=(0, 100))

    # The closing search.

    #: A forward side with fewer sets, or slower growth, gains more from dropping repeated sets.
    closing_sets: int = _threshold(800, tested=(2, 6))
    closing_growth: float = _threshold(1.5, tested=(1.01, 1.1))
    #: The states are dropped that no set reaches of the last forward level with at most so many.
    sets_to_restrict: int = _threshold(48, tested=(1, 12))
    #: Forward levels are exact until one has about this many sets, and further in a long test.
    exact_sets: int = _threshold(1000, tested=(1, 100))
    #: A backward level this large is no longer compared with earlier ones, which cover too little.
    #: From there on, a length is also divided into parts before the last levels are made.
    sets_to_forget: int = _threshold(1 << 15, tested=(0, 50))
    #: From one length tested to the next, the forward side grows by about e to this power.
    log_growth_per_test: float = _threshold(6.5, tested=(1, 20))
    #: The backward side grows until it has this share of the cost of the forward side.
    backward_share: float = _threshold(1, tested=(0, 10**4))
    #: A part has at least this much work, since each repeats some.
    least_part_work: float = _threshold(200_000, tested=(1e-3, 100))
    #: Parts are cut into pieces until there are so many for each thread, so that few threads idle.
    parts_per_thread: int = _threshold(2, tested=(1, 16))
    #: The most small images that are joined at once. Four times as many take only twice as long.
    most_chunk: int = _threshold(1 << 22, tested=(1, 64))
    #: The most words that a refutation tries at once, and sets that a listing moves at once.
    lanes: int = _threshold(1000, tested=(1, 1000))
    listed_group: int = _threshold(8192, tested=(1, 8192))
    #: With fewer images than this, listing them all is quicker than setting up a refutation.
    listed_whole: int = _threshold(5000, tested=(0, 50))
    #: A half of the rank split may take this many times its sample before the size is changed.
    surprise: float = _threshold(8, tested=(0.1, 1000))
    #: Runs are merged instead, once a sample of the rank split shows this many times its plan.
    work_to_merge: float = _threshold(12, tested=(-1, 12))
    #: They are merged from the start if a goal has this share of the states.
    region_to_merge: float = _threshold(0.2, tested=(0.2, 20))
    #: How often a merged set may be expected to lie inside a backward set by chance.
    false_hits: float = _threshold(0.02, tested=(0.02, 100))
    #: A join traces this many hits, and more for many sets, before it asks for less merging.
    traced_hits: int = _threshold(64, tested=(1, 64))
    #: The steps back through the runs that each of them is worth.
    steps_per_hit: int = _threshold(8, tested=(0, 8))

    # The kernels.

    #: 64-bit words of results in one compiled call: few enough to stay in a core's cache.
    words_per_call: int = _threshold(1 << 15, tested=(4, 1 << 15))
    #: Words of large sets that share one index, which bounds the time of a call that searches it.
    words_per_index: int = _threshold(1 << 24, tested=(4, 1 << 22))
    #: Comparisons of two words in one call of the join, which bounds its time.
    work_per_join: int = _threshold(1 << 36, tested=(1, 1 << 36))
    #: A join of at least so many merged sets, and as many large ones, works on sketches. They keep
    #: this share of the merged sets' members.
    sketched_sets: int = _threshold(8192, tested=(1, 8192))
    sketched_share: float = _threshold(0.75, tested=(0.1, 1))
    #: Sketches are given up if one call finds so many hits for each merged set.
    sketch_hits: float = _threshold(1, tested=(0, 100))
    #: Neighbours that are compared with each other when pruning. Each set costs more as this grows.
    prune_block: int = _threshold(2048, tested=(3, 2048))
    #: A checkpoint remembers which sets survived pruning in levels of at least so many.
    remembered_sets: int = _threshold(1 << 14, tested=(0, 8))
    #: Larger tables of images fall out of the cache, and following transitions is then as quick.
    most_table_bytes: int = _threshold(48 << 20, tested=(0, 1 << 20))
    #: Moving whole columns pays for sets of this many words, in batches of this many sets.
    sliced_words: int = _threshold(8, tested=(4, 8))
    sliced_sets: int = _threshold(96, tested=(1, 4))
    #: In Python, with more letters than this, one long int for all of them is slow to cut up.
    narrow_letters: int = _threshold(64, tested=(0, 64))

    def uses(self, method: str) -> bool:
        return method not in self.methods_off
