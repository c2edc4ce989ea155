from typing import Annotated

from fastapi import Query, Response

from steadyrate.api.parameters import Asking, PortfolioId, Storing
from steadyrate.api.routing import needs, v1_router
from steadyrate.schemas.base import Page, Paging
from steadyrate.schemas.portfolios import NewPortfolio, Portfolio
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.data import portfolios

router = v1_router("Portfolios")


@router.post("/portfolios", status_code=201, openapi_extra=needs(Permission.SUBMIT))
def create_portfolio(context: Storing, new: NewPortfolio, response: Response) -> Portfolio:
    """Create an empty portfolio, at version 0."""
    response.headers["Location"] = f"/v1/portfolios/{new.id}"
    return portfolios.create(context, new)


@router.get("/portfolios", openapi_extra=needs(Permission.READ_BATCHES))
def list_portfolios(context: Asking, query: Annotated[Paging, Query()]) -> Page[Portfolio]:
    """The portfolios that this key can see, by id."""
    return portfolios.list_portfolios(context, query)


@router.get("/portfolios/{id}", openapi_extra=needs(Permission.READ_BATCHES))
def get_portfolio(context: Asking, portfolio_id: PortfolioId) -> Portfolio:
    """A portfolio, with its latest version and its published run."""
    return portfolios.get(context, portfolio_id)
