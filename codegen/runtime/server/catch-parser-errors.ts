import type { Application, ErrorRequestHandler, Router } from "express";

/**
 * Express passes an error by every router, so one from an earlier `express.json()` would never arrive. But it
 * tells a sub-application, which it knows by `handle` and `set`, where it is mounted. That is where `recover` goes.
 */
export function withErrorHandler(router: Router, recover: ErrorRequestHandler): Router {
  const subApplication = {
    mountpath: "/",
    set(): void {},
    emit(_event: "mount", parent: Application): void {
      parent.use(this.mountpath, recover);
    },
  };
  return Object.assign(router, subApplication);
}
