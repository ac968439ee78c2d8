users:
  - { id: usr_ada, email: ada@example.com, password: correct-horse }
stepup:
  jwks_url: http://localhost:3000/api/jwks
  step_keys: [{ key: card_pin }]
  allowed_scopes:
    - scope: card:reveal
      mode: delegated
      delegated: { delegation_hook: "http://localhost:3000/api/hook" }
