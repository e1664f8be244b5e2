"""Which exams have a slot in the prices, and how a slot follows the timetable and the tabu list.

Every exam in a conflict has a slot. It keeps it until it is in no conflict and another needs it.
"""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.examtt.bitset import flip, put, unsigned
from solvers.examtt.prices import Prices, exact_price, in_conflict, lane_maximum, lane_of
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable, added_unseated, near, soft_cost
from solvers.simd import LANES
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import TabuList

_NEVER = 2**62
_WHEEL = 256  # a power of two; a longer prohibition is looked at once in each turn
_SPARE = 16  # slots beyond the conflicting exams, without which a word is not given up


class Slots(NamedTuple):
    """The exams that have a slot, and their prohibitions."""

    of_exam: np.ndarray  # (exams,) each exam's slot, or else one in the sink
    exam: np.ndarray  # (slots,)
    taken: np.ndarray  # (words,) a bit set of slots
    unslotted: np.ndarray  # (words,) a bit set of exams
    waiting: np.ndarray  # (words,) those that get a slot at the next iteration
    held: np.ndarray  # (words,) the slots whose exam may not move at all
    barred: np.ndarray  # (slots, blocks) `Prices.barred` by slot, in masks of 64 periods
    due: np.ndarray  # (_WHEEL, words) a timing wheel: slots whose prohibitions are to be read


def new_slots(problem: Problem) -> Slots:
    """Slots that `start_afresh` has yet to fill in."""
    exams, words = problem.adjacent.shape
    taken, unslotted, waiting, held = np.zeros((4, words), np.int64)
    return Slots(
        of_exam=np.zeros(exams, np.uint16),
        exam=np.zeros(words * LANES, np.uint16),
        taken=taken,
        unslotted=unslotted,
        waiting=waiting,
        held=held,
        barred=np.zeros((words * LANES, -(-problem.periods // LANES)), np.int64),
        due=np.zeros((_WHEEL, words), np.int64),
    )


@inline
def is_wasteful(prices: Prices) -> bool:
    """Whether the conflicting exams would fit into fewer words than are in use, or none is."""
    needed = _SPARE
    for word in range(prices.words[0]):
        needed += simd.count_bits(in_conflict(prices, word))
    return prices.words[0] == 0 or needed <= LANES * (prices.words[0] - 1)


@inline
def start_afresh(slots: Slots, prices: Prices, problem: Problem, timetable: Timetable) -> None:
    """Empty all slots, and have the conflicting exams wait for new ones."""
    for word in range(len(slots.taken)):
        slots.taken[word], slots.unslotted[word] = 0, -1
        simd.store(prices.present, word, 0)
        prices.members[word, :] = 0
    prices.words[0] = 1
    for exam in range(len(slots.of_exam)):
        slots.of_exam[exam] = _sink(slots, exam)
        put(slots.waiting, exam, _present_price(problem, timetable, exam, 1) > 0)


@inline
def note_move(
    slots: Slots, prices: Prices, problem: Problem, timetable: Timetable, exam: int, old: int
) -> None:
    """Copy a move from the timetable. The two periods are then to be repriced."""
    new = timetable.period[exam]
    for entry in range(problem.first[exam], problem.first[exam + 1]):
        word, lane = lane_of(slots.of_exam[problem.neighbour[entry]])
        common = problem.common[entry]
        prices.shared[word, unsigned(old), lane] -= common
        prices.shared[word, new, lane] += common
    word, lane = lane_of(slots.of_exam[exam])
    if word < len(slots.taken):
        prices.members[word, old] ^= 1 << lane
        prices.members[word, new] ^= 1 << lane
    put(slots.waiting, exam, True)
    is_overfull = timetable.load[new] > problem.seats
    for other in range(len(slots.waiting)):
        rivals = problem.adjacent[exam, other] & near(problem, timetable, new, other)
        slots.waiting[other] |= rivals | timetable.members[new, other] * is_overfull


@inline
def note_prohibition(slots: Slots, exam: int, now: int) -> None:
    """Have the exam's prohibitions read again at the next iteration."""
    if slots.of_exam[exam] < len(slots.exam):
        put(slots.due[(now + 1) & (_WHEEL - 1)], slots.of_exam[exam], True)


@inline
def catch_up(
    slots: Slots,
    prices: Prices,
    problem: Problem,
    timetable: Timetable,
    tabu: TabuList,
    weight: int,
    now: int,
) -> None:
    """Give the waiting exams slots, and follow the tabu list. Call it in every iteration."""
    due = slots.due[now & (_WHEEL - 1)]
    for word in range(len(slots.waiting)):
        exams, slots.waiting[word] = slots.waiting[word] & slots.unslotted[word], 0
        while exams:
            exam, exams = LANES * word + simd.first_bit(exams), simd.without_first_bit(exams)
            slot = _vacate(slots, prices, timetable, now)
            _admit(slots, prices, problem, timetable, unsigned(exam), slot, weight)
            put(due, slot, True)
    for word in range(prices.words[0]):
        lanes, due[word] = due[word] & slots.taken[word], 0
        while lanes:
            slot, lanes = LANES * word + simd.first_bit(lanes), simd.without_first_bit(lanes)
            _follow_tabu_list(slots, prices, problem, timetable, tabu, slot, weight, now)


@inline
def list_conflicting(slots: Slots, prices: Prices, exams: np.ndarray) -> int:
    """Write the exams that are in a conflict to `exams`; returns their number."""
    count = 0
    for word in range(prices.words[0]):
        lanes = in_conflict(prices, word)
        while lanes:
            exams[unsigned(count)] = slots.exam[unsigned(LANES * word + simd.first_bit(lanes))]
            count, lanes = count + 1, simd.without_first_bit(lanes)
    return count


@inline
def _sink(slots: Slots, exam: int) -> int:
    """Where updates go for an exam without a slot. That is quicker than to skip them."""
    return len(slots.exam) + (exam & (LANES - 1))


@inline
def _vacate(slots: Slots, prices: Prices, timetable: Timetable, now: int) -> int:
    """An empty slot. If need be, an exam in no conflict loses its own, or a word is added."""
    word = 0
    while word < prices.words[0] and in_conflict(prices, word) == -1:
        word += 1
    prices.words[0] = max(prices.words[0], word + 1)
    idle = ~slots.taken[word] if ~slots.taken[word] else ~in_conflict(prices, word)
    later = idle & -1 << (now & (LANES - 1))  # taking turns spares those that came last
    lane = simd.first_bit(later if later else idle)
    if slots.taken[word] >> lane & 1:
        exam = slots.exam[LANES * word + lane]
        slots.of_exam[exam] = _sink(slots, exam)
        flip(slots.unslotted, exam)
        prices.members[word, timetable.period[exam]] ^= 1 << lane
    return LANES * word + lane


@inline
def _admit(
    slots: Slots,
    prices: Prices,
    problem: Problem,
    timetable: Timetable,
    exam: int,
    slot: int,
    weight: int,
) -> None:
    """Fill an empty slot, as if the exam had no prohibitions."""
    (word, lane), home, top = lane_of(slot), timetable.period[exam], lane_maximum(problem)
    slots.of_exam[exam], slots.exam[slot] = slot, exam
    slots.taken[word] |= 1 << lane
    flip(slots.unslotted, exam)
    for block in range(slots.barred.shape[1]):
        while slots.barred[slot, block]:  # those of the slot's last exam
            prices.barred[word, LANES * block + simd.first_bit(slots.barred[slot, block])] ^= (
                1 << lane
            )
            slots.barred[slot, block] = simd.without_first_bit(slots.barred[slot, block])
    shared, elsewhere = prices.shared[word, :, lane], prices.elsewhere[word, :, lane]
    for period in range(problem.periods):
        shared[period] = timetable.shared[period, exam]
        elsewhere[period] = min(exact_price(problem, timetable, exam, period, weight), top - 1)
    elsewhere[home] = prices.lowest_barred[word, lane] = top
    prices.members[word, home] |= 1 << lane
    prices.size[word, lane] = problem.size[exam]
    prices.present[word, lane] = min(_present_price(problem, timetable, exam, weight), top)


@inline
def _present_price(problem: Problem, timetable: Timetable, exam: int, weight: int) -> int:
    home = timetable.period[exam]
    unseated = -added_unseated(problem, timetable, home, -problem.size[exam])
    violations = timetable.shared[home, exam] + unseated
    return soft_cost(problem, timetable, exam, home) + weight * violations


@inline
def _follow_tabu_list(
    slots: Slots,
    prices: Prices,
    problem: Problem,
    timetable: Timetable,
    tabu: TabuList,
    slot: int,
    weight: int,
    now: int,
) -> None:
    """Bar the slot's moves that have become tabu, free the others, and set the wheel again."""
    (word, lane), exam, top = lane_of(slot), slots.exam[slot], lane_maximum(problem)
    put(slots.held, slot, tabu.held[exam] > now)
    ends = tabu.held[exam] if tabu.held[exam] > now else _NEVER
    for block in range(slots.barred.shape[1]):
        until = simd.load(tabu.until[exam], block)
        barred = simd.greater(until, now)
        ends = min(ends, simd.smallest(simd.where(barred, until, _NEVER)))
        changed, slots.barred[slot, block] = slots.barred[slot, block] ^ barred, barred
        while changed:
            bit, changed = simd.first_bit(changed), simd.without_first_bit(changed)
            period = unsigned(LANES * block + bit)
            prices.barred[word, period] ^= 1 << lane
            if period == timetable.period[exam]:
                continue
            price = min(exact_price(problem, timetable, exam, period, weight), top - 1)
            prices.elsewhere[word, period, lane] = top if barred >> bit & 1 else price
            if barred >> bit & 1:
                prices.lowest_barred[word, lane] = min(prices.lowest_barred[word, lane], price)
    if ends < _NEVER:
        put(slots.due[min(ends, now + _WHEEL - 1) & (_WHEEL - 1)], slot, True)
