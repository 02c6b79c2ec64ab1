const {
  describeJob,
  hasSucceeded,
  isFinished,
  isStagedJob,
  readJob,
  waitsForRestart,
} = require("../../dist/provider/redfish/job");
const { readManager } = require("../../dist/provider/redfish/manager");
const { isBusy, messagesOf, refusal } = require("../../dist/provider/redfish/messages");
const { describeCorpus, readCorpus } = require("../support/corpus");

const MANAGER = "/redfish/v1/Managers/iDRAC.Embedded.1";
const reply = (status, body) => ({ status, body: Buffer.from(typeof body === "string" ? body : JSON.stringify(body)) });
const task = (TaskState, JobState, MessageId, Messages = []) =>
  readJob({ TaskState, Messages, Oem: { Dell: { JobState, MessageId } } });

describe("jobs", () => {
  test.each([
    ["SYS081", true],
    ["SYS082", false],
  ])("a Task with no Dell part is judged by %s, whatever remarks follow it", (outcome, expected) => {
    const Messages = [outcome, "SYS087", "SYS088", "SYS089"].map((MessageId) => ({ MessageId }));
    expect(hasSucceeded(readJob({ TaskState: "Completed", Messages }), "preview")).toBe(expected);
  });

  test.each([
    ["Completed", "Completed", "SYS053", "succeeded"],
    ["Completed", "Completed", "IDRAC.2.8.SYS069", "succeeded"],
    ["Completed", "Completed", "SYS055", "failed"],
    ["Completed", "Completed", "SYS043", "failed"],
    ["Completed", "Completed", undefined, "failed"],
    ["Completed", "Failed", "SYS053", "failed"],
    ["Exception", "Running", "SYS058", "failed"],
    ["Running", "Running", "SYS033", "running"],
    ["Completed", "Running", "SYS032", "running"],
    ["Pending", "Paused", "SYS296", "staged"],
  ])("an import with Task %s, job %s and id %s has %s", (taskState, jobState, id, expected) => {
    const job = task(taskState, jobState, id);
    const running = isStagedJob(job) ? "staged" : "running";
    expect(isFinished(job) ? (hasSucceeded(job, "import") ? "succeeded" : "failed") : running).toBe(expected);
  });

  test("an old Task is read from its last message, in either spelling", () => {
    const Messages = [{ MessageId: "SYS058" }, { MessageID: "SYS053", Message: "Done." }];
    expect(describeJob(readJob({ Id: "JID_1", TaskState: "Completed", Messages }))).toBe(
      "JID_1 (Completed): Done. (SYS053)",
    );
  });

  test.each([{ ErrCode: "9" }, { Status: "Failure" }])(
    "an attribute with %j fails a job that claims success",
    (fields) => {
      const job = task("Completed", "Completed", "SYS053", [{ Oem: { Dell: { Name: "A", ...fields } } }]);
      expect(hasSucceeded(job, "import")).toBe(false);
    },
  );
});

describe("error replies", () => {
  test.each([
    [
      { error: { code: "Base.1.0.GeneralError", "@Message.ExtendedInfo": { MessageId: "X.1.ABC1", Message: "No." } } },
      "HTTP 400: No. (ABC1)",
    ],
    [{ error: { code: "5", message: { lang: "en-us", value: "not supported: " } } }, "HTTP 400: not supported"],
    ["<html>Bad Request</html>", "(HTTP 400)."],
  ])("%j is readable", (body, expected) => {
    expect(refusal({ host: "host" }, "the import", reply(400, body)).message).toContain(expected);
  });
});

describeCorpus("real replies", () => {
  const json = (name) => JSON.parse(readCorpus("redfish", name));

  test.each([
    ["13g-idrac8-2.84", 8, "Jobs", false],
    ["14g-idrac9-3.34", 9, "Jobs", false],
    ["15g-idrac9-5.10", 9, "Oem/Dell/Jobs", false],
    ["15g-idrac9-6.00", 9, "Oem/Dell/Jobs", false],
    ["16g-idrac9-6.10", 9, "Oem/Dell/Jobs", true],
    ["14g-idrac9-7.00", 9, "Oem/Dell/Jobs", true],
    ["15g-idrac9-7.10", 9, "Oem/Dell/Jobs", true],
  ])("the actions of manager %s are taken from its own reply", (name, generation, jobs, takesSeveralTargets) => {
    // Another path than the real one, so that a target that was guessed would show.
    const manager = readManager("/elsewhere", json(`manager-${name}.json`));
    const action = (suffix) => ({ path: `${MANAGER}/Actions/Oem/EID_674_Manager.${suffix}` });
    expect(manager).toMatchObject({
      generation,
      takesSeveralTargets,
      isTooOld: false,
      jobsPath: `${MANAGER}/${jobs}`,
      actions: {
        export: { ...action("ExportSystemConfiguration"), allowed: { ExportFormat: ["XML", "JSON"] } },
        import: action("ImportSystemConfiguration"),
        preview: action("ImportSystemConfigurationPreview"),
      },
    });
  });

  test("an iDRAC10 that lists no actions gets its generation's, and version 1 is not too old", () => {
    expect(readManager(MANAGER, json("manager-17g-idrac10-1.20-trimmed.json"))).toMatchObject({
      generation: 10,
      isTooOld: false,
      dialect: { targetAsArray: true },
      actions: { import: { path: `${MANAGER}/Actions/Oem/OemManager.ImportSystemConfiguration` } },
    });
  });

  test.each([
    ["lc068-pending-changes", true, /pending attribute changes.*\(LC068\)/],
    ["rac0679-job-running", true, /already running.*\(RAC0679\)/],
    ["lic501-licence-missing", false, /\(LIC501\).*Install or renew/],
    ["sys420-bad-uri-version", false, /\(SYS420\)/],
  ])("error %s", (name, busy, expected) => {
    const refused = reply(400, json(`error-${name}.json`));
    expect(messagesOf(refused).some(isBusy)).toBe(busy);
    expect(refusal({ host: "host" }, "it", refused).message).toMatch(expected);
  });

  test("jobs and Tasks", () => {
    const exports = json("jobs-expanded-with-scp-exports.json").Members.filter((job) =>
      hasSucceeded(readJob(job), "export"),
    );
    expect(exports).toHaveLength(24);
    expect(hasSucceeded(readJob(json("job-bios-completed-with-errors.json")), "import")).toBe(false);
    expect(waitsForRestart(readJob(json("task-raid-scheduled.json")))).toBe(true);
  });
});
