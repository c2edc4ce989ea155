from fastapi import Response

from steadyrate.api import lanes
from steadyrate.api.long_answers import JsonInParts
from steadyrate.api.parameters import Asking, PortfolioId
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.quotes import QuoteRequest, Quotes
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.pricing import quotes

router = v1_router("Published premiums")


@router.post(
    "/portfolios/{id}/quotes", response_model=Quotes, openapi_extra=needs(Permission.READ_PUBLISHED)
)
async def quote(context: Asking, portfolio_id: PortfolioId, request: QuoteRequest) -> Response:
    """Price up to 10,000 known or new risks from one publication. Nothing is stored.

    A risk that cannot be priced gets an `error` of its own, and the others are still quoted.
    """
    parts = await lanes.QUOTES.run(quotes.quote_as_json, context, portfolio_id, request)
    return JsonInParts(parts)
