"""What a route can ask FastAPI for."""

from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict

from skerry_edge._gateway import Gateway


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Problem(BaseModel):
    detail: str


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


async def _sender(request: Request) -> str:
    return request.client.host if request.client else "API"


TheGateway = Annotated[Gateway, Depends(_gateway)]
Sender = Annotated[str, Depends(_sender)]


def problems(**causes: str) -> dict[int | str, dict[str, Any]]:
    """For the schema, from keywords like `e404`."""
    return {int(code[1:]): {"model": Problem, "description": why} for code, why in causes.items()}
