"""Jobs on this machine, in processes of their own so that one crash stops no other."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack

from georisk._batch import work
from georisk._batch.jobs import Job
from georisk._batch.work import Outcome
from georisk._child import Child, ChildLostError
from georisk._language import Message

_LOST = Message("A working process ended early. It may have run out of memory.")


def run_locally(
    jobs: Sequence[Job], force: bool, workers: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each job's number and outcome as it ends. With one worker, jobs run in this process."""
    if workers == 1:
        yield from ((number, work.do_job(job, force)) for number, job in enumerate(jobs))
        return
    own = threading.local()
    with ThreadPoolExecutor(workers) as pool, ExitStack() as children:

        def attempt(job: Job) -> Outcome:
            if getattr(own, "child", None) is None:
                own.child = Child(work.__name__)
                children.callback(own.child.stop)
            try:
                (outcome,) = own.child.stream(work.do_in_child, (job, force))
            except ChildLostError:
                own.child, outcome = None, Outcome("crashed", problem=_LOST)
            return outcome

        pending = {pool.submit(attempt, job): number for number, job in enumerate(jobs)}
        try:
            while pending:
                # With a timeout, because an endless wait cannot be interrupted on Windows.
                for future in wait(pending, 0.5, FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
