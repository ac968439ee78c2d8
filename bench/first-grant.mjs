// A test file's first moments, in a process of its own.
import { startStub } from "stepup-kit/testing";

const stub = await startStub();
const challenge = await stub.reach(await stub.signIn(), "transfer:write");
console.log((await challenge.redeem()).accessToken);
await stub.stop();
