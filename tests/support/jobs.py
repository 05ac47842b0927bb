"""Small requests whose answers can be checked by hand, and ways to watch their jobs."""

from prometheus_client.parser import text_string_to_metric_families

from tests.support import eventually

FAULTY = "tests.faulty"
#: Cheap runs at 50, 80 and 80 for 10 each, and dear at 0, 20 and 40 for 30.
SMALL_COST = 3900


def small(name="small", demand=(50, 100, 120), **solver):
    generators = [
        {
            "name": "cheap",
            "p_min": 0,
            "p_max": 80,
            "cost": {"linear": 10},
            "emissions": {"co2": {"linear": 2}},
        },
        {
            "name": "dear",
            "p_min": 0,
            "p_max": 80,
            "cost": {"linear": 30},
            "emissions": {"co2": {"linear": 1}},
        },
    ]
    request = {"problem": {"name": name, "demand": list(demand), "generators": generators}}
    return request | ({"solver": solver} if solver else {})


def lengthy(seconds=600):
    """Really searches until its time limit."""
    request = small("lengthy", [100] * 48, algorithm="woa", population=500, iterations=10**6)
    request["solver"]["time_limit_seconds"] = seconds
    return request


def held(gate):
    """Under the faulty solver, runs until this file exists."""
    return small(f"hold:{gate}", time_limit_seconds=600)


def running(server, job, attempt=1):
    def check():
        now = server.get(job)
        return now["status"] == "running" and now["attempts"] >= attempt and now

    return eventually(check)


def solver_pid(host, job):
    """The process that last took the job up."""
    starts = eventually(lambda: [r for r in host.records("Job started") if r["job_id"] == job["id"]])
    return starts[-1]["pid"]


def metrics(server):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    return {" ".join([s.name, *s.labels.values()]): s.value for family in families for s in family.samples}


def refused(reply, status, pointer=None):
    """Check that a reply is this problem, and return what it says."""
    assert reply.status_code == status, reply.text[:500]
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert problem["status"] == status
    if pointer is not None:
        assert pointer in [error["pointer"] for error in problem["errors"]], problem
    return problem["detail"]
