"""Pricing one risk. A quote stores nothing, so its address is all that there is to keep."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response

from steadyrate.console import forms
from steadyrate.console.pages.published import Book
from steadyrate.console.rendering import render
from steadyrate.console.routing import SignedIn, console_router
from steadyrate.console.typed_numbers import read_number
from steadyrate.errors import Fault, InvalidInputError, NotFoundError, json_pointer
from steadyrate.intake import FACTOR_PREFIX
from steadyrate.schemas.quotes import QuoteRequest, Risk
from steadyrate.schemas.runs import AsKnown
from steadyrate.usecases.pricing import quotes
from steadyrate.usecases.pricing.rated_by import RatedBy, what_is_rated_by
from steadyrate_core.data.factors import NO_LEVEL

router = console_router()


@router.get("/quote")
def quote(request: Request, context: SignedIn, book: Book) -> Response:
    sent = forms.text_fields(request.query_params)
    found: dict[str, Any] = {"source": None, "quote": None}
    try:
        if book.id:
            known = forms.from_query(AsKnown, request)
            source, rated_by = what_is_rated_by(context, book.id, known)
            found |= {"source": source, "rated_by": rated_by}
            if "price" in sent:
                risk = _risk(sent, rated_by)
                asked = QuoteRequest(at=known.at, on=known.on, risks=[risk])
                answer = quotes.quote(context, book.id, asked)
                found |= {"source": answer, "risk": risk, "quote": answer.items[0]}
    except (NotFoundError, InvalidInputError) as error:
        found["error"] = error
    return render(request, "quote.html", book=book, **found)


def _risk(sent: Mapping[str, str], rated_by: RatedBy) -> Risk:
    figures = {"exposure", "expected", *(FACTOR_PREFIX + name for name in rated_by.numbers)}
    risk: dict[str, Any] = {"factors": {}}
    faults = []
    for field, text in sent.items():
        name = field.removeprefix(FACTOR_PREFIX)
        try:
            value = read_number(text) if field in figures and text != NO_LEVEL else text
        except ValueError as error:
            faults.append(Fault(str(error), json_pointer(name)))
            continue
        if name != field:
            risk["factors"][name] = value
        elif name in Risk.model_fields:
            risk[name] = value
    if faults:
        raise InvalidInputError("Some of the risk needs mending.", faults)
    return forms.parsed(Risk, risk)
