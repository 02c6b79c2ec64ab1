import { build } from "./lib/project.mjs";
import { main } from "./lib/run.mjs";

await main(build);
