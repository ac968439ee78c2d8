# yaml-language-server: $schema=./config.schema.json
# What `stepup-kit serve` uses when it is given no --config. examples/quickstart is its backend.
app_id: demo
users:
  - { id: usr_ada, email: ada@example.com, phone: "+15555550100", password: correct-horse }
stepup:
  jwks_url: http://127.0.0.1:3000/.well-known/jwks.json
  step_keys:
    - { key: kyc_review, description: Identity check }
    - { key: manager_approval, description: A second person agrees }
  allowed_scopes:
    - scope: transfer:write
      mode: direct
      direct:
        identifier_types: [email_address]
        status: review
        granted_for: 300
        grant_mode: single-use
        steps:
          - { order: 1, key: kyc_review, expiration_duration: 600 }
          - { order: 2, key: manager_approval, expiration_duration: 600 }
    - scope: prld:passkey:write
      mode: direct
      direct:
        identifier_types: [email_address]
        status: review
        granted_for: 300
        grant_mode: session-bound # a single-use grant cannot register a passkey
        steps: [{ order: 1, key: verify_email, expiration_duration: 600 }]
    - scope: prld:pwd:write
      mode: direct
      direct:
        identifier_types: [email_address]
        status: review
        granted_for: 300
        grant_mode: session-bound
        steps: [{ order: 1, key: verify_email, expiration_duration: 600 }]
    - scope: payout:write
      mode: delegated
      delegated: { delegation_hook: "http://127.0.0.1:3000/hooks/step-up" }
    - { scope: prld:email:register, mode: managed }
    - { scope: prld:phone:register, mode: managed }
passkey: { login_enabled: true }
otp_login:
  login_configs:
    - { is_default: true }
    - { id: forgot_password, granted_scopes: ["prld:pwd:write"] }
