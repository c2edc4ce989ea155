"""What every route under /v1 does before its own work."""

from collections.abc import Callable, Coroutine
from functools import cached_property
from typing import Any, get_args

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from starlette.convertors import PathConvertor, register_url_convertor

from steadyrate.api import json_bodies, lanes, problems, turns
from steadyrate.errors import Fault, InvalidInputError, UnauthenticatedError
from steadyrate.usecases.access import keys
from steadyrate.usecases.access.callers import Caller, Permission
from steadyrate.usecases.common.context import Context, Service

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

PERMISSION = "x-permission"


class _LabelConvertor(PathConvertor):
    """Any label, with slashes or line breaks in it too."""

    regex = "(?s:.+)"


register_url_convertor("label", _LabelConvertor())


def v1_router(tag: str) -> APIRouter:
    # An operation's id is its function's name, so those names are part of the contract.
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=GuardedRoute,
        generate_unique_id_function=lambda route: route.name,
    )


def needs(permission: Permission, **openapi: Any) -> dict[str, Any]:
    """A route's `openapi_extra`: the one entry both guards the route and documents it."""
    return {PERMISSION: permission.name, **openapi}


class GuardedRoute(turns.TurnTakingRoute):
    """Checks the key and its role before a byte of the body is read."""

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        permission = Permission[(self.openapi_extra or {})[PERMISSION]]

        async def guarded(request: Request) -> Response:
            context = await identify(request)
            context.caller.require(permission)
            self._check_query(request)
            with turns.sharing(request), problems.full_disk_refused():
                if self.body_field:
                    request = await json_bodies.read(
                        request,
                        self,
                        context.service.settings,
                        is_urgent=permission is Permission.READ_PUBLISHED,
                    )
                return await handle(request)

        return guarded

    @cached_property
    def _fields(self) -> dict[str, FieldInfo]:
        parameters = [*self.dependant.body_params, *self.dependant.query_params]
        annotations = [parameter.field_info.annotation for parameter in parameters]
        return {
            field.alias or name: field
            for annotation in annotations
            for model in (annotation, *get_args(annotation))
            if isinstance(model, type) and issubclass(model, BaseModel)
            for name, field in model.model_fields.items()
        }

    @property
    def field_names(self) -> list[str]:
        """What a misspelt field or parameter may have meant."""
        return list(self._fields)

    def _may_repeat(self, name: str) -> bool:
        field = self._fields.get(name)
        return field is not None and list[str] in get_args(field.annotation)

    def _check_query(self, request: Request) -> None:
        for name in request.query_params:
            # A parameter that is passed over would give an answer to another question.
            if not self.dependant.query_params:
                fault = Fault("this route takes no query parameters", name)
            elif len(request.query_params.getlist(name)) > 1 and not self._may_repeat(name):
                fault = Fault("is given more than once", name)
            else:
                continue
            raise InvalidInputError(str(fault), [fault])


async def identify(request: Request) -> Context:
    service: Service = request.app.state.service
    secret = bearer_secret(request)
    caller = keys.remembered(service, secret)
    if caller is None:
        # A rating engine's requests all find it expired at once, and share one read.
        shuttle: lanes.Shuttle[str, Caller] = request.app.state.keys
        caller = await shuttle.read(
            secret, secret, lambda alike: [keys.authenticate(service, secret)] * len(alike)
        )
    request.scope["state"]["context"] = context = Context(service, caller)
    refuse_nul(request)
    return context


def refuse_nul(request: Request) -> None:
    """PostgreSQL cannot even be asked about such text."""
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        raise InvalidInputError("The address holds a NUL character, which no name here can.")


def bearer_secret(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise UnauthenticatedError("Send a key in the header Authorization: Bearer KEY.")
    return secret.strip()
