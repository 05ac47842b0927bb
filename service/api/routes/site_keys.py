"""Keys for one site, such as for a gateway in its switch room."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from service.api.context import context_of
from service.api.problems import Refusal
from service.api.routes import work
from service.api.routes.stored_sites import Name, instant, room_for_a_site
from service.documents import EXAMPLE_ID
from service.settings import PREFIX
from service.site_documents import NewSiteKey, SiteKey, SiteKeyList
from store import site_keys

router = APIRouter(prefix="/v1/sites/{site}/keys", tags=["Sites"])

KeyId = Annotated[str, Path(description="As returned with the key.", examples=[EXAMPLE_ID])]


@router.post("", status_code=201)
async def new_site_key(request: Request, site: Name) -> NewSiteKey:
    """Make a key that can only read this site and post its readings. The site need not be stored."""
    context = context_of(request)
    if not context.settings.api_keys:
        raise Refusal(
            409, f"The service checks no keys, so this one would protect nothing. Set {PREFIX}API_KEYS."
        )
    try:
        with room_for_a_site(context.settings):
            made = await context.write(
                site_keys.issue, request.state.client, site, context.settings.max_sites
            )
    except site_keys.TooManyKeys:
        raise Refusal(
            409, f"The site has {site_keys.MOST_KEYS} keys, which is the most. Revoke one."
        ) from None
    return NewSiteKey(id=made.id, key=made.key, created_at=instant(made.created_at))


@router.get("")
async def list_site_keys(request: Request, site: Name) -> SiteKeyList:
    """The site's keys, without their secrets."""
    rows = await context_of(request).read(site_keys.of_site, request.state.client, site)
    return SiteKeyList(items=[SiteKey(id=row.id, created_at=instant(row.created_at)) for row in rows])


@router.delete("/{id}", status_code=204)
async def revoke_site_key(request: Request, site: Name, id: KeyId) -> Response:
    """The key stops working at once."""
    if not (
        id.isalnum() and await context_of(request).write(site_keys.revoke, request.state.client, site, id)
    ):
        raise work.missing("key")
    return Response(status_code=204)
