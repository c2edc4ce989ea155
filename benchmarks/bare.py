"""The least that a FastAPI route can do, to measure a lookup against."""

from fastapi import FastAPI

app = FastAPI()


@app.get("/premiums/{group}")
async def premium(group: str) -> dict[str, str | float]:
    return {"group": group, "premium": 1.0}
