from callbacks.jobs import line
from callbacks.jobs.line import Entry, Line
from callbacks.jobs.protocol import Ticket


def entry(arrived=0.0, request="{}"):
    return Entry(Ticket("key", "job", "id", request), due=arrived)


def drain(queue):
    while taken := queue.take(timeout=0):
        yield taken
        queue.release(taken)


def test_short_jobs_go_in_order_of_arrival():
    queue, entries = Line(slots=1, capacity=9), [entry() for _ in range(4)]
    assert all(queue.join(each) for each in entries)
    queue.leave(entries[1])
    assert [queue.position(each) for each in entries] == [1, None, 2, 3]
    assert list(drain(queue)) == [entries[0], entries[2], entries[3]]


def test_a_shorter_job_overtakes_a_longer_one_but_not_for_ever():
    queue, minute, early, late = Line(slots=1, capacity=9), entry(0), entry(10), entry(70)
    queue.defer(minute, 60)
    queue.defer(early, 1)
    queue.defer(late, 1)
    assert list(drain(queue)) == [early, minute, late]


def test_a_freed_slot_goes_to_the_job_that_waited_for_it():
    queue, holder, waiting, newcomer = Line(slots=1, capacity=9), entry(), entry(), entry()
    assert queue.claim_slot(holder)
    queue.defer(waiting, 5)
    assert queue.take(timeout=0) is None
    queue.release(holder)
    assert not queue.claim_slot(newcomer)
    assert queue.take(timeout=0) is waiting


def test_a_cancelled_job_is_not_queued_again():
    queue, cancelled = Line(slots=1, capacity=9), entry()
    queue.leave(cancelled)
    queue.defer(cancelled, 5)
    assert queue.take(timeout=0) is None


def test_waiting_requests_are_bounded_in_size(monkeypatch):
    monkeypatch.setattr(line, "MAX_WAITING_SIZE", 100)
    queue = Line(slots=1, capacity=9)
    assert [queue.join(entry(request="x" * size)) for size in (60, 60, 40)] == [True, False, True]
