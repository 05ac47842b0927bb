"""The OpenAPI document. Routes read their own bodies, so what FastAPI cannot infer is stated here."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.api.problems import MEDIA_TYPE, Refusal, invalid
from service.api.waiting import LONGEST_WAIT
from service.documents import ProblemDetails
from solvers import Request, VerifyRequest
from solvers.schema import sizing, stored_site
from solvers.schema.problem import EXAMPLE
from solvers.schema.study import StudyRequest

INTRODUCTION = """Take a request from `GET /v1/examples/{name}`, post it to `/v1/jobs`, and poll the job or \
send `Prefer: wait=30`. A job that has `succeeded` holds a verified schedule. The [console](/) does the same.

Power, currency and emission are in the problem's `units`, and energy is power times hours. Every rate and \
duration is per hour or in hours, whatever the step. Steps count from 0."""

_REFERENCE = "#/components/schemas/{model}"
_BODIES: dict[type[BaseModel], dict[str, Any]] = {
    Request: {"problem": EXAMPLE, "objective": {"kind": "cost"}, "solver": {"algorithm": "auto"}},
    StudyRequest: {"problem": EXAMPLE, "solvers": ["woa", "gwo"], "trials": 3},
    sizing.BacktestRequest: sizing.EXAMPLE,
    stored_site.SiteRequest: stored_site.EXAMPLE,
    stored_site.Readings: stored_site.READINGS_EXAMPLE,
    VerifyRequest: {"problem": EXAMPLE, "schedule": {"generators": {"G1": EXAMPLE["demand"]}}},
}
_ERRORS = {
    "400": "The request did not arrive whole.",
    "401": "The API key is missing or unknown.",
    "403": "A site's key does not allow this. Or there are no keys, and the caller is not on the same host.",
    "404": "There is no such thing, or it is another client's.",
    "409": "The job or the service is not in a state that allows this.",
    "413": "The body is over a limit.",
    "415": "The body is not declared as JSON.",
    "422": "The input is invalid or over a limit; `errors` points to each fault.",
    "429": "Too many jobs are queued. See Retry-After.",
    "503": "Something that the service depends on is unavailable. See Retry-After.",
}


def _header(name: str, description: str, example: str) -> dict[str, Any]:
    schema = {"type": "string", "examples": [example]}
    return {"name": name, "in": "header", "description": description, "schema": schema}


PREFER = _header(
    "Prefer",
    f"`wait=N`: hold the reply until the end, for up to N seconds ({LONGEST_WAIT} at most).",
    "wait=30",
)
_IDEMPOTENCY = _header(
    "Idempotency-Key", "Makes a retry safe: the same key and body give the same job.", "north-2026-10-25"
)


def _json(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}


def body(model: type[BaseModel]) -> dict[str, Any]:
    content = {"application/json": _json(model) | {"example": _BODIES[model]}}
    return {"requestBody": {"required": True, "content": content}}


def reply(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {"application/json": _json(model)}}}


def text(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}


def submission(model: type[BaseModel], answer: type[BaseModel]) -> dict[str, Any]:
    """The arguments of a route that queues work."""
    location = {"Location": {"description": "Where to poll.", "schema": {"type": "string"}}}
    return {
        "status_code": 202,
        "response_model": answer,
        "response_description": "Accepted and stored.",
        "responses": {
            200: {"model": answer, "description": "It ended within the wait.", "headers": location},
            202: {"headers": location},
        },
        "openapi_extra": body(model) | {"parameters": [PREFER, _IDEMPOTENCY]},
    }


def openapi(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        document = get_openapi(
            title=app.title,
            version=app.version,
            summary=app.summary,
            description=app.description,
            routes=app.routes,
        )
        models = [(model, "validation") for model in (*_BODIES, ProblemDetails)]
        schemas = document["components"]["schemas"]
        schemas |= models_json_schema(models, ref_template=_REFERENCE)[1]["$defs"]  # type: ignore[arg-type]
        for unused in ("HTTPValidationError", "ValidationError"):
            schemas.pop(unused, None)
        for model in schemas.values():
            for field in model.get("properties", {}).values():
                field["examples"] = [_whole(example, field, schemas) for example in field["examples"]]
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        for path, operations in document["paths"].items():
            for operation in operations.values():
                _add_errors(path, operation)
        app.openapi_schema = document
    return app.openapi_schema


def _whole(example: Any, schema: dict[str, Any], models: dict[str, Any]) -> Any:
    """A field's example only sketches a nested document. The rest comes from that document's own fields."""
    for option in schema.get("anyOf") or schema.get("oneOf") or [schema]:
        if "$ref" in option and isinstance(example, dict | None):
            model = models[option["$ref"].rpartition("/")[2]]
            fields = model["properties"]
            parts = {name: fields[name]["examples"][0] for name in model.get("required", ())} | (
                example or {}
            )
            return {name: _whole(part, fields[name], models) for name, part in parts.items()}
        if (each := option.get("items")) and isinstance(example, list):
            return [_whole(item, each, models) for item in example or [None] * ("$ref" in each)]
        if isinstance(each := option.get("additionalProperties"), dict) and isinstance(example, dict):
            return {name: _whole(item, each, models) for name, item in example.items()}
    return example


def _add_errors(path: str, operation: dict[str, Any]) -> None:
    keyed, has_body = path not in ("/healthz", "/readyz"), "requestBody" in operation
    applies = {
        "400": has_body,
        "401": keyed,
        "404": "{" in path or operation["operationId"] == "list_jobs",
        "409": "Results" in operation.get("tags", ())
        or operation["operationId"] in ("submit_job", "delete_job", "new_site_key"),
        "413": has_body,
        "415": has_body,
        "422": has_body or "parameters" in operation,
        "429": "202" in operation["responses"],
        "503": path.startswith(
            ("/v1/jobs", "/v1/sites", "/v1/studies", "/v1/backtests", "/readyz", "/metrics")
        ),
    }
    for status, description in _ERRORS.items():
        if applies.get(status, True):
            refusal = (
                invalid("/problem", "Field required")
                if status == "422"
                else Refusal(int(status), description)
            )
            content = {MEDIA_TYPE: _json(ProblemDetails) | {"example": refusal.document.model_dump()}}
            operation["responses"][status] = {"description": description, "content": content}
    if keyed:
        operation["security"] = [{"key": []}, {}]
