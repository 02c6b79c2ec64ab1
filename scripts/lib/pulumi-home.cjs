/** The SDK runs `pulumi version` in this process's environment, and even that writes a log into PULUMI_HOME. */
async function withPulumiHome(home, action) {
  const usual = process.env.PULUMI_HOME;
  process.env.PULUMI_HOME = home;
  try {
    return await action();
  } finally {
    if (usual === undefined) delete process.env.PULUMI_HOME;
    else process.env.PULUMI_HOME = usual;
  }
}

module.exports = { withPulumiHome };
