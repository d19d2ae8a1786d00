import threading

import pytest

from eh_aoi_env.engine import on_threads, play_in_pieces


def test_outcomes_come_in_the_order_of_the_jobs():
    assert on_threads(lambda job: 2 * job, range(50), 3) == list(range(0, 100, 2))


def test_a_failure_stops_the_other_jobs_and_the_jobs_that_they_started():
    started, stopped = threading.Event(), threading.Event()

    def slow_piece(stop, end):
        started.set()
        stopped.wait(0.2)

    def endless(_):
        try:
            play_in_pieces(slow_piece, 0, 10**18, 1)
        finally:
            stopped.set()

    def work(job):
        if job == "fails":
            started.wait()
            raise ZeroDivisionError
        on_threads(endless, [0], 2)

    with pytest.raises(ZeroDivisionError):
        on_threads(work, ["goes on", "fails"], 2)
    assert stopped.wait(60)
