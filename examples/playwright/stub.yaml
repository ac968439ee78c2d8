# A transfer takes a code by SMS, and a payout a passkey. The tests create their own users.
stepup:
  allowed_scopes:
    - scope: transfer:write
      mode: direct
      direct:
        identifier_types: [phone_number]
        status: review
        granted_for: 300
        grant_mode: session-bound
        steps: [{ order: 1, key: verify_sms, expiration_duration: 600 }]
    - scope: payout:write
      mode: direct
      direct:
        identifier_types: [email_address]
        status: review
        granted_for: 300
        grant_mode: single-use
        steps: [{ order: 1, key: verify_passkey, expiration_duration: 600 }]
