#!/usr/bin/env node
// CommonJS, because loading an ES module starts Node's thread pool, whose size is fixed from then on.
import os = require("node:os");

// Signatures are checked on the pool. With more threads than spare cores, they keep pushing the event loop
// off its core. Two at least, so that a slow DNS look-up cannot hold up every signature.
process.env.UV_THREADPOOL_SIZE ??= String(Math.min(4, Math.max(2, os.availableParallelism() - 1)));

import("./main.js");
