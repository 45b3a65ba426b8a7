"""A table of handlers on FastAPI. PUT /table replaces it, and a handler names itself in the header X-Ran."""

import json
import socket

import uvicorn
from fastapi import FastAPI, Request, Response

app = FastAPI()


def handler(index: int):
    async def run(request: Request) -> Response:
        return Response(headers={"x-ran": json.dumps([index, request.path_params])})

    return run


@app.put("/table")
async def replace_table(request: Request) -> None:
    app.router.routes[:] = [route for route in app.router.routes if route.path == "/table"]
    for index, (method, path) in enumerate(await request.json()):
        app.add_api_route(path, handler(index), methods=[method])


listener = socket.create_server(("127.0.0.1", 0))
listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
print(listener.getsockname()[1], flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_keep_alive=600)).run(sockets=[listener])
