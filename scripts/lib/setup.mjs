import { provideEngine } from "./engine.mjs";
import { build, installDependencies } from "./project.mjs";

/**
 * Makes a fresh clone ready to run: dependencies, dist/ and an engine. Returns the folder that holds `pulumi`.
 * Load anything from node_modules or dist/ after this, with `await import()`.
 */
export async function setUp() {
  installDependencies();
  build();
  return provideEngine();
}
