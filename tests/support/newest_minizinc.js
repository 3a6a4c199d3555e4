// Runs MiniZinc's WebAssembly build, from the npm package `minizinc`. It can flatten, but cannot start our solver.
//
//   node newest_minizinc.js PACKAGE_FOLDER < job.json
//
// A job has `args`, `files` (texts by name) and `outputFiles` (names). The reply has `code`, `stderr` and `outputFiles`.
const { readFileSync } = require("node:fs");
const { basename, join } = require("node:path");
const { createContext, runInContext } = require("node:vm");

const built = (name) => readFileSync(join(process.argv[2], "dist", basename(name)));
const jobs = [JSON.parse(readFileSync(0, "utf8"))];
const inbox = new EventTarget();
const tell = (data) => inbox.dispatchEvent(new MessageEvent("message", { data }));
const reply = { stderr: "" };

function hear({ type, stderr = "", code = reply.code, outputFiles = reply.outputFiles }) {
  if (type === "ready") jobs.splice(0).forEach(tell);
  Object.assign(reply, { stderr: reply.stderr + stderr, code, outputFiles });
}

// The build expects to run in a browser's worker.
const borrowed = ["console", "crypto", "performance", "setTimeout", "TextDecoder", "TextEncoder", "URL", "WebAssembly"];
const scope = createContext({
  ...Object.fromEntries(borrowed.map((name) => [name, globalThis[name]])),
  WorkerGlobalScope: Object,
  location: new URL("file:///"),
  fetch: async (name) => new Response(built(name), { headers: { "content-type": "application/wasm" } }),
  addEventListener: inbox.addEventListener.bind(inbox),
  postMessage: hear,
});
runInContext(`self = globalThis; ${built("minizinc-worker.js")}`, scope);
tell({ wasmURL: "minizinc.wasm", dataURL: "minizinc.data" });
process.once("beforeExit", () => console.log(JSON.stringify(reply)));
