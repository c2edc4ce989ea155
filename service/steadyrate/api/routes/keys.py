from typing import Annotated

from fastapi import Path, Query, Request, Response

from steadyrate.api.parameters import Asking, Storing
from steadyrate.api.routing import bearer_secret, needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.keys import IssuedKey, Key, NewKey
from steadyrate.usecases.access import keys
from steadyrate.usecases.access.callers import Permission

router = v1_router("Keys")


@router.post("/keys", status_code=201, openapi_extra=needs(Permission.MANAGE_KEYS))
def create_key(request: Request, response: Response, context: Storing, new: NewKey) -> IssuedKey:
    """Make a key. Its secret is in this answer alone."""
    response.headers["Cache-Control"] = "no-store"
    return keys.create(context, new, bearer_secret(request))


@router.get("/keys", openapi_extra=needs(Permission.MANAGE_KEYS))
def list_keys(context: Asking, query: Annotated[Paging, Query()]) -> Page[Key]:
    """Keys, oldest first, the revoked ones too."""
    return keys.list_keys(context, query)


@router.delete("/keys/{id}", status_code=204, openapi_extra=needs(Permission.MANAGE_KEYS))
def revoke_key(
    context: Asking,
    key_id: Annotated[
        str, Path(alias="id", description="The key's id.", examples=["key_5f1c0e7a9b3d2c48"])
    ],
) -> None:
    """Revoke a key for good. Every process refuses it within a second."""
    keys.revoke(context, key_id)
