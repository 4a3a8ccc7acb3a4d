from callbacks.server.jobs import queue as queue_module
from callbacks.server.jobs.protocol import Submission
from callbacks.server.jobs.queue import JobQueue, JobRecord


def record(arrived=0.0, request="{}"):
    return JobRecord(Submission("key", "job", "id", request), rank=arrived)


def drain(queue):
    while taken := queue.take(timeout=0):
        yield taken
        queue.release(taken)


def test_short_jobs_go_in_order_of_arrival():
    queue, records = JobQueue(slots=1, capacity=9), [record() for _ in range(4)]
    assert all(queue.add(each) for each in records)
    queue.cancel(records[1])
    assert [queue.position(each) for each in records] == [1, None, 2, 3]
    assert list(drain(queue)) == [records[0], records[2], records[3]]


def test_a_shorter_job_overtakes_a_longer_one_but_not_for_ever():
    queue, minute, early, late = JobQueue(slots=1, capacity=9), record(0), record(10), record(70)
    queue.defer(minute, 60)
    queue.defer(early, 1)
    queue.defer(late, 1)
    assert list(drain(queue)) == [early, minute, late]


def test_a_freed_slot_goes_to_the_job_that_waited_for_it():
    queue, holder, waiting, newcomer = JobQueue(slots=1, capacity=9), record(), record(), record()
    assert queue.claim_slot(holder)
    queue.defer(waiting, 5)
    assert queue.take(timeout=0) is None
    queue.release(holder)
    assert not queue.claim_slot(newcomer)
    assert queue.take(timeout=0) is waiting


def test_a_cancelled_job_is_not_queued_again():
    queue, cancelled = JobQueue(slots=1, capacity=9), record()
    queue.cancel(cancelled)
    queue.defer(cancelled, 5)
    assert queue.take(timeout=0) is None


def test_waiting_requests_are_bounded_in_size(monkeypatch):
    monkeypatch.setattr(queue_module, "MAX_WAITING_SIZE", 100)
    queue = JobQueue(slots=1, capacity=9)
    assert [queue.add(record(request="x" * size)) for size in (60, 60, 40)] == [True, False, True]
