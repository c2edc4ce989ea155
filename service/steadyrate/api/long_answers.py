"""Sending a long answer that was written in parts."""

from collections.abc import Sequence

from fastapi import Response
from starlette.types import Receive, Scope, Send


class JsonInParts(Response):
    """Joined, it would be copied whole. A `StreamingResponse` costs a short one a millisecond."""

    media_type = "application/json"

    def __init__(self, parts: Sequence[bytes]) -> None:
        super().__init__(headers={"Content-Length": str(sum(map(len, parts)))})
        self._parts = parts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        status, headers = self.status_code, self.raw_headers
        await send({"type": "http.response.start", "status": status, "headers": headers})
        for number, part in enumerate(self._parts, 1):
            more = number < len(self._parts)
            await send({"type": "http.response.body", "body": part, "more_body": more})
