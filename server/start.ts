import { warmUp } from "../generated/server.js";
import { launch, type ServerOptions } from "./launch.js";
import { makeKey } from "./tokens/signing-keys.js";

export interface RunningServer {
  /** Where it listens, with no slash at the end. */
  url: string;
  /** Gives calls under way two seconds to finish, and leaves no handle open. */
  close(): Promise<void>;
}

/**
 * Starts the stub server, as `stepup-kit serve` does. Tests want `startStub` from `stepup-kit/testing`.
 *
 * @example
 * const server = await startServer({ config: loadConfig("stub.yaml"), port: 4020, log: console.log });
 * await server.close();
 */
export async function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  // Both would otherwise be paid for by the first requests.
  void makeKey("access");
  const { url, close } = await launch(options);
  await warmUp();
  return { url, close: () => close(true) };
}
