const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { ENGINE_VERSION } = require("../../scripts/lib/engine-location.cjs");

// The stand-ins for `pulumi` and `go` are shell scripts.
const describePosix = process.platform === "win32" ? describe.skip : describe;

describePosix("npm run engine, on a fresh clone", () => {
  let folder, tools, cached;

  beforeEach(() => {
    folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "engine test ")));
    tools = path.join(folder, "tools");
    cached = path.join(folder, "cache", "pulumi-idrac", `engine-${ENGINE_VERSION}`, "bin");
    fs.mkdirSync(tools);
    fs.cpSync(path.join(__dirname, "../../scripts"), path.join(folder, "scripts"), { recursive: true });
  });
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  const addTool = (name, body) => fs.writeFileSync(path.join(tools, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });

  /** A `go` whose `build` writes a working engine to the path after `-o`, and then runs `afterwards`. */
  function addGo(afterwards = "") {
    const script = `[ "$1" = build ] || exit 0
      echo noise
      while [ "$1" != -o ]; do shift; done
      PATH=/usr/bin:/bin
      mkdir -p "$(dirname "$2")"
      printf '#!/bin/sh\\necho v${ENGINE_VERSION}\\n' > "$2"
      chmod +x "$2"
      ${afterwards}`;
    addTool("go", script);
  }

  function runScript(...nodeFlags) {
    const env = { PATH: tools, XDG_CACHE_HOME: path.join(folder, "cache") };
    const args = [...nodeFlags, path.join(folder, "scripts/engine.mjs")];
    return spawnSync(process.execPath, args, { env, encoding: "utf8", timeout: 60_000 });
  }

  test.each(["v3.216.0", "v3.1000.0"])("takes %s from PATH", (version) => {
    addTool("pulumi", `echo ${version}`);
    expect(runScript()).toMatchObject({ status: 0, stdout: `${tools}\n` });
  });

  test("passes over an old engine, builds one with its launcher, and builds only once", () => {
    addTool("pulumi", "echo v3.99.0");
    addGo();
    expect(runScript()).toMatchObject({ status: 0, stdout: `${cached}\n`, stderr: expect.stringMatching(/Building/) });
    expect(fs.readdirSync(cached)).toContain("pulumi-resource-pulumi-nodejs");
    expect(runScript()).toMatchObject({ stdout: `${cached}\n`, stderr: expect.not.stringMatching(/Building/) });
  });

  test("brings the plugins of an engine that it built up to date, and leaves those of a release alone", () => {
    fs.mkdirSync(cached, { recursive: true });
    const read = (name) => fs.readFileSync(path.join(cached, name), "utf8");
    for (const name of ["pulumi", "pulumi-language-nodejs"]) fs.writeFileSync(path.join(cached, name), "as found");
    expect([runScript().status, fs.readdirSync(cached).length, read("pulumi-language-nodejs")]).toEqual([
      0,
      2,
      "as found",
    ]);

    fs.writeFileSync(path.join(cached, "launch-provider.cjs"), "as found");
    expect([runScript().status, read("pulumi"), read("launch-provider.cjs"), read("pulumi-language-nodejs")]).toEqual([
      0,
      "as found",
      expect.stringContaining("dynamic-provider"),
      expect.stringContaining("language-host.cjs"),
    ]);
  });

  test("an interrupted build leaves no engine, and the next run builds again", () => {
    addGo('kill -KILL "$PPID"');
    expect(runScript().signal).toBe("SIGKILL");
    expect(fs.existsSync(cached)).toBe(false);
    addGo();
    expect(runScript()).toMatchObject({ status: 0, stdout: `${cached}\n` });
  });

  test("an engine that does not run is not kept", () => {
    addGo('echo "exit 1" > "$2"');
    expect(runScript()).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/no Pulumi engine/) });
    expect(fs.existsSync(cached)).toBe(false);
  });

  describe("with neither pulumi nor Go", () => {
    /** Takes the arguments of Pulumi's install.sh, and puts an engine where that does. */
    const INSTALLER = `PATH=/usr/bin:/bin
      while [ $# -gt 0 ]; do
        case "$1" in --install-root) root=$2 ;; --version) version=$2 ;; esac
        shift
      done
      mkdir -p "$root/bin"
      printf '#!/bin/sh\\necho v%s\\n' "$version" > "$root/bin/pulumi"
      chmod +x "$root/bin/pulumi"`;

    // Only this route needs a dependency. A lock file that asks for nothing keeps npm away from the linked folder.
    beforeEach(() => {
      fs.symlinkSync(path.join(__dirname, "../../node_modules"), path.join(folder, "node_modules"));
      fs.writeFileSync(path.join(folder, "package-lock.json"), JSON.stringify({ packages: {} }));
    });

    /** Runs the real SDK, whose `fetch` gets `installer`, or fails if there is none. No connection can be opened. */
    function runWithDownload(installer) {
      const preload = path.join(folder, "network.cjs");
      const source = `const installer = ${JSON.stringify(installer)};
        require("node:net").Socket.prototype.connect = () => {
          throw new Error("the SDK no longer downloads with fetch");
        };
        globalThis.fetch = async () => {
          if (installer === undefined) throw new TypeError("fetch failed");
          return new Response(installer);
        };`;
      fs.writeFileSync(preload, source);
      return runScript("--require", preload);
    }

    test("downloads an engine into the cache, and downloads only once", () => {
      const using = `Using Pulumi ${ENGINE_VERSION} in ${cached}\n`;
      expect(runWithDownload(INSTALLER)).toMatchObject({
        status: 0,
        stdout: `${cached}\n`,
        stderr: `Downloading Pulumi ${ENGINE_VERSION}; this happens once\n${using}`,
      });
      expect(spawnSync(path.join(cached, "pulumi"), { encoding: "utf8" }).stdout).toBe(`v${ENGINE_VERSION}\n`);
      expect(fs.readdirSync(cached)).toEqual(["pulumi"]);
      expect(runWithDownload(undefined)).toMatchObject({ status: 0, stdout: `${cached}\n`, stderr: using });
    });

    test.each([
      ["the installer cannot be fetched", undefined, "fetch failed"],
      ["the installer fails", `${INSTALLER}\necho "disk full" >&2; exit 1`, "disk full"],
    ])("when %s, gives the cause, mentions HTTPS_PROXY and keeps nothing", (_, installer, cause) => {
      const { status, stdout, stderr } = runWithDownload(installer);
      expect([status, stdout]).toEqual([1, ""]);
      expect(stderr).toContain(cause);
      expect(stderr).toMatch(/ignores HTTPS_PROXY\. Put Pulumi \S+ or later on PATH/);
      expect(fs.readdirSync(path.join(folder, "cache", "pulumi-idrac"))).toEqual([]);
    });
  });
});
