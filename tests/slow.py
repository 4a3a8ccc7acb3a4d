"""The tests that take some five seconds or more, by how their ids begin.

`pytest.mark.slow` on a test does the same. `python start.py test --durations=30` finds candidates.
"""

SLOW = (
    ".ci/",
    "tests/browser/",
    "tests/callbacks/server/jobs/test_backends.py::test_a_killed_job_says_so",
    "tests/callbacks/server/jobs/test_backends.py::test_the_time_limit_holds",
    "tests/callbacks/server/jobs/test_celery.py",
    "tests/callbacks/server/jobs/test_pool.py::test_nothing_outlives_the_server",
    "tests/callbacks/server/jobs/test_redis_faults.py",
    "tests/callbacks/server/test_local.py::test_a_server_whose_workers_cannot_start",
    "tests/shipping/test_commands.py::test_the_dashboard_starts_beside",
    "tests/shipping/test_commands.py::test_the_worker_command_computes",
    "tests/shipping/test_gunicorn.py",
    "tests/solver/analysis/test_disturbed.py::test_the_delay_margin_is_where",
    "tests/solver/analysis/test_features.py::test_the_advice_for_two_media",
    "tests/solver/laws/test_adding.py::test_the_law_that_the_manual_adds",
)
EXCEPTIONS = ("tests/browser/test_tour.py",)
LONGEST_FIRST = (".ci/", "tests/solver/laws/test_adding.py")


def is_slow(test_id):
    return test_id.startswith(SLOW) and not test_id.startswith(EXCEPTIONS)
