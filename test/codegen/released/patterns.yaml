# patterns.2.txt is the contract.ts that version 0.2 wrote for this spec, with its own translation of each pattern.
# Neither file ever changes.
openapi: 3.1.0
info: { title: Search, version: "1" }
paths:
  /search:
    get:
      operationId: search
      parameters:
        - { name: order, in: query, schema: { type: string, pattern: '(?i)^(asc|desc)\b.*$' } }
        - { name: word, in: query, schema: { type: string, pattern: '\A\p{Alnum}++\s[^\s,].*\z' } }
        - { name: pair, in: query, schema: { type: string, pattern: '^(?P<key>\w+)=[\d.]+\s*$' } }
      responses: { "204": { description: Done } }
