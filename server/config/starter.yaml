# `npx stepup-kit config FILE` checks this file. Every key is in node_modules/stepup-kit/docs/server.md.
app_id: demo

# Who can sign in. Tests can also create users of their own.
users:
  - { id: usr_ada, email: ada@example.com, phone: "+15555550100", password: correct-horse }

# Replace this block with the step-up configuration of your Prelude app.
stepup:
  # The key set of your backend, which signs the verification tokens of custom steps.
  jwks_url: http://127.0.0.1:3000/.well-known/jwks.json
  step_keys:
    - { key: kyc_review, description: Identity check }
  allowed_scopes:
    # A code by SMS. It is sent nowhere: the log and the inspector show it.
    - scope: transfer:write
      mode: direct
      direct:
        identifier_types: [phone_number]
        status: review
        granted_for: 300
        grant_mode: single-use
        steps: [{ order: 1, key: verify_sms, expiration_duration: 600 }]
    # A custom step, which your backend approves.
    - scope: limits:raise
      mode: direct
      direct:
        identifier_types: [email_address]
        status: review
        granted_for: 300
        grant_mode: session-bound
        steps: [{ order: 1, key: kyc_review, expiration_duration: 600 }]
    # Your backend's hook decides on the steps.
    - scope: payout:write
      mode: delegated
      delegated: { delegation_hook: "http://127.0.0.1:3000/hooks/step-up" }
