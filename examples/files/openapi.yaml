openapi: 3.0.3
info:
  title: Orders
  version: 1.0.0
servers:
  - url: https://api.example.com/api
paths:
  /orders:
    get:
      responses:
        "200": { description: The orders }
    post:
      responses:
        "201": { description: The new order }
  /orders/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: string } }
    get:
      responses:
        "200": { description: The order }
    delete:
      responses:
        "204": { description: Cancelled }
