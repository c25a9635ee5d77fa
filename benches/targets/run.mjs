// The host of `src/bin/node.rs`: node run.mjs MODULE [time]
import { readFileSync } from "node:fs";

const host = {
    wants_times: () => process.argv[3] === "time",
    milliseconds: () => performance.now(),
    print: (start, len) => console.log(Buffer.from(instance.exports.memory.buffer, start, len).toString()),
};
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host });
process.exitCode = instance.exports.main(0, 0);
