"""A typed client for policy systems, actuaries, rating engines and auditors."""

from steadyrate.client.audit import AuditCalls
from steadyrate.client.data import DataCalls
from steadyrate.client.plans import PlanCalls
from steadyrate.client.published import PublishedCalls
from steadyrate.client.runs import JobFailedError, RunCalls
from steadyrate.client.transport import ApiError

__all__ = ["ApiError", "Client", "JobFailedError"]


class Client(DataCalls, RunCalls, PlanCalls, PublishedCalls, AuditCalls):
    """Retries with backoff, under an idempotency key, so that a write takes effect once.

    To repeat a write safely after your own process has restarted, give `idempotency_key`.
    `timeout` is for reads and `work_timeout` for uploads, runs and checks, both in seconds.
    """
