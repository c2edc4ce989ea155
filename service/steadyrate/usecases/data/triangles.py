"""An actuary sees how a portfolio's losses have developed."""

import math

from steadyrate.schemas.base import Notice
from steadyrate.schemas.rows import Triangle, TrianglePeriod, VersionQuery
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import development, portfolios
from steadyrate.usecases.data.snapshots import Shelf


def get(context: Context, portfolio_id: str, query: VersionQuery) -> Triangle:
    portfolio = portfolios.get(context, portfolio_id, Permission.AUDIT)
    version = portfolios.version_of(portfolio, query.version, "version")
    with context.database.read() as connection:
        statements = Shelf.at(connection, portfolio_id, version).statements("claims")
    found = development.triangle_of(statements)
    rows = zip(
        found.periods, found.losses, found.latest, found.to_ultimate(found.periods), strict=True
    )
    return Triangle(
        version=version,
        valued_at=found.valued_at.item(),
        ages=found.ages.tolist(),
        age_to_age=list(map(_known, found.age_to_age)),
        periods=[
            TrianglePeriod(
                period=period,
                losses=list(map(_known, losses)),
                latest=latest,
                to_ultimate=_known(factor),
                ultimate=_known(latest * factor),
            )
            for period, losses, latest, factor in rows
        ],
        warnings=list(map(Notice.model_validate, found.warnings)),
    )


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure
