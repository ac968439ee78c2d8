// An app with no framework. It prints what its guarded route answers before a step-up, after it, and once more.
const { createServer } = require("node:http");
const { buffer } = require("node:stream/consumers");
const { createClient } = require("stepup-kit-lite/client");
const { createVerificationSigner, createVerifier } = require("stepup-kit-lite/server");

async function main(baseUrl, port) {
  const signer = await createVerificationSigner();
  const verifier = createVerifier({ baseUrl });
  const spent = new Set();
  const guard = verifier.requireScope("pay", { once: { spend: (id) => !spent.has(id) && Boolean(spent.add(id)) } });
  const server = createServer(async (req, res) => {
    if (req.url === "/jwks") return signer.serveJwks(req, res);
    if (req.url === "/pay") return guard(req, res, (error) => res.writeHead(error ? 500 : 200).end());
    await verifier.verifyHook(await buffer(req), req.headers);
    const decision = { status: "review", granted_for: 60, grant_mode: "single-use", steps: [{ order: 1, key: "kyc" }] };
    res.setHeader("Content-Type", "application/json").end(JSON.stringify(decision));
  }).listen(port, "127.0.0.1");
  const pay = async (token) =>
    (await fetch(`http://127.0.0.1:${port}/pay`, { headers: { Authorization: `Bearer ${token}` } })).status;

  const client = createClient({ baseUrl });
  await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
  const before = await pay(await client.accessToken());
  const challenge = await client.stepUp("pay");
  const { sub, challenge_id, current_step } = await verifier.verifyChallengeToken(challenge.token);
  await challenge.submit(await signer.sign({ userId: sub, challengeId: challenge_id, key: current_step }));
  const { accessToken } = await challenge.redeem();
  console.log([before, await pay(accessToken), await pay(accessToken)].join(" "));
  server.close().closeAllConnections();
}

main(...process.argv.slice(2));
