// Prints the folder that holds `pulumi`, providing an engine first if there is none.
import { provideEngine } from "./lib/engine.mjs";
import { main } from "./lib/run.mjs";

await main(async () => console.log(await provideEngine()));
