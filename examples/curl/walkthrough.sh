#!/usr/bin/env bash
# A whole step-up with bash and curl alone. The stub holds the session's DPoP key, and signs for the backend.
#
#   stepup-kit serve &      # the demo configuration
#   bash walkthrough.sh     # STUB_URL=http://127.0.0.1:4020 unless you set it
set -euo pipefail

STUB_URL=${STUB_URL:-http://127.0.0.1:4020}
STUB_URL=${STUB_URL%/}

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# post STATUS PATH JSON [CURL OPTIONS]: leaves the headers and body in $answer, and fails on any other status.
post() {
  local expected=$1 path=$2 json=$3
  shift 3
  answer=$(curl --silent --show-error --include --max-time 30 --write-out '\n%{http_code}' \
    --header 'Content-Type: application/json' --data "$json" "$@" "$STUB_URL$path" | tr -d '\r') ||
    fail "no answer from $STUB_URL. Is \`stepup-kit serve\` running?"
  local status=${answer##*$'\n'}
  [[ $status == "$expected" ]] || fail "POST $path answered $status, not $expected:"$'\n'"${answer%$'\n'*}"
}

# A string in the last answer's body. Tokens and ids have no escapes, so this needs no JSON parser.
field() {
  local pattern="\"$1\":\"([^\"]*)\""
  [[ $answer =~ $pattern ]] || fail "the answer has no \"$1\":"$'\n'"$answer"
  echo "${BASH_REMATCH[1]}"
}

# continue_with STATUS STEP [VERDICT]: sends a verification token that names its step, as a backend's must.
continue_with() {
  local status=$1 path=/v1/session/stepup/continue verification proof
  local claims="{\"key\": \"$2\", \"status\": \"${3:-completed}\"}"

  post 200 /_stub/verification-tokens "{\"challenge\": \"$challenge\", \"claims\": $claims}"
  verification=$(field verification_token)

  post 200 /_stub/proofs "{\"session_id\": \"$session\", \"url\": \"$path\", \"challenge_token\": \"$challenge\"}"
  proof=$(field proof)

  post "$status" "$path" "{\"challenge_token\": \"$challenge\", \"verification_token\": \"$verification\"}" \
    --header "Authorization: Bearer $access" --header "DPoP: $proof"
}

# refused_with CODE: fails unless the last answer has this code, and prints the stub's reason.
refused_with() {
  local code
  code=$(field code)
  [[ $code == "$1" ]] || fail "the refusal is $code, not $1."
  echo "   $code"
  grep -i '^X-Stub-Reason:' <<<"$answer" | sed 's/^/   /' || fail "the refusal has no reason."
}

echo "1. Sign a new user in"
post 200 /_stub/sessions '{}'
session=$(field session_id)
access=$(field access_token)
refresh=$(field refresh_token)

echo "2. Ask for transfer:write"
post 200 /v1/session/stepup/request '{"scope": "transfer:write"}' --header "Authorization: Bearer $access"
challenge=$(field challenge_token)

echo "3. Pass kyc_review"
continue_with 200 kyc_review
challenge=$(field challenge_token) # each step spends the challenge token, and returns the next

echo "4. Try kyc_review in the manager's place, and manager_approval while it is still pending"
continue_with 400 kyc_review
refused_with token_mismatch
continue_with 400 manager_approval pending
refused_with step_not_completed

echo "5. Pass manager_approval, since a refusal spends nothing"
continue_with 200 manager_approval
challenge=$(field challenge_token)

echo "6. Redeem the challenge for an access token with the scope"
post 200 /_stub/proofs "{\"session_id\": \"$session\", \"url\": \"/v1/session/refresh\"}"
proof=$(field proof)
post 200 /v1/session/refresh "{\"step_up_token\": \"$challenge\"}" \
  --header "X-Refresh-Token: $refresh" --header "DPoP: $proof"
access=$(field access_token)
echo "   $access"

echo "Done. Each call is in the journal at $STUB_URL/_stub/"
