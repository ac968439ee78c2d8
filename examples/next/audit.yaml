actions:
  - { request: "POST http://localhost:3000/api/card", scope: card:reveal, single_use: true }
steps:
  - request: POST http://localhost:3000/api/pin
    scope: card:reveal
    step: card_pin
    headers: { Challenge: "{token}" }
    body: "2468"
    wrong: { body: "0000" }
