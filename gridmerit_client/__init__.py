"""A client for a gridmerit service. It needs only httpx, and accepts unknown fields and values."""

from gridmerit_client.client import Client, outcome
from gridmerit_client.errors import Cancelled, Refused, ServiceError, Unreachable, Unsolved
from gridmerit_client.records import BacktestJob, Job, Record, Study

__all__ = [
    "BacktestJob",
    "Cancelled",
    "Client",
    "Job",
    "Record",
    "Refused",
    "ServiceError",
    "Study",
    "Unreachable",
    "Unsolved",
    "outcome",
]
