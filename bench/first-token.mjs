// The same with oauth2-mock-server. The benchmark runs a copy of this beside that package.
import { OAuth2Server } from "oauth2-mock-server";

const server = new OAuth2Server();
await server.issuer.keys.generate("RS256");
await server.start(0, "127.0.0.1");
const body = new URLSearchParams({ grant_type: "client_credentials" });
const response = await fetch(`http://127.0.0.1:${server.address().port}/token`, { method: "POST", body });
console.log((await response.json()).access_token);
await server.stop();
