openapi: 3.1.0
info: { title: Feed, version: "1" }
paths:
  /posts/{id}:
    get:
      operationId: getPost
      security: [{ token: [] }]
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer, format: int64 } }
        - name: filter
          in: query
          style: deepObject
          schema: { type: object, properties: { age: { type: object, properties: { gte: { type: integer } } } } }
      responses:
        "200":
          description: The post
          content:
            application/json:
              schema:
                type: object
                required: [id, day]
                properties:
                  { id: { type: integer, format: int64 }, day: { type: string, format: date }, age: { type: integer } }
  /posts:
    post:
      operationId: addPost
      servers: [{ url: /bulk }]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema: { type: object, required: [tags], properties: { tags: { type: array, items: { type: integer } } } }
      responses:
        "200": { description: The tags, content: { "*/*": { schema: { type: string, format: byte } } } }
  /events:
    get:
      operationId: feed
      responses:
        "200": { description: Events, content: { text/event-stream: { schema: { type: string } } } }
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
