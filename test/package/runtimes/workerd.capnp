using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "app", worker = (
      modules = [(name = "worker", esModule = embed "out/worker.mjs")],
      compatibilityDate = "2025-04-01",
      bindings = [
        (name = "SERVICE_URL", fromEnvironment = "SERVICE_URL"),
        (name = "STEPUP_PRIVATE_KEY", fromEnvironment = "STEPUP_PRIVATE_KEY"),
      ],
    )),
    # The worker reaches loopback and nothing else.
    (name = "internet", network = (allow = ["local"])),
  ],
  sockets = [(name = "http", http = (), service = "app")],
);
