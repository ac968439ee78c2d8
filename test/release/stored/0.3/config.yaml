# The keys that 0.3 added.
users:
  - { id: usr_ada, label: Ada, claims: { plan: gold }, scopes: ["orders:read"] }
otp_login:
  login_configs:
    - { id: forgot, channel_type: email, grant_change_password: true, code_size: 8 }
