// Faults in the product's firmware rules. ../sabotage.js gives the form.
const NEXT = "server/decide/firmware/next";
const caughtBy = ["firmware", 1];

const withJobs = (updates, jobs) => ({ ...updates, queue: { ...updates.queue, jobs } });

module.exports = {
  /** The plan names another version than the image's. */
  image: {
    target: ["server/decide/firmware/entries", "changeFor"],
    change: (own) => (entry) => ({ ...own(entry), to: "0" }),
    caughtBy,
  },
  /** An image is sent outside the window. */
  early: {
    breaks: "image",
    target: ["spec/window", "isWindowOpen"],
    change: () => () => true,
    caughtBy,
  },
  /** A run does not see what an earlier one has staged. */
  copy: {
    target: [NEXT, "stepOf"],
    change: (own) => (now, updates, isHeld) => {
      const open = updates.open.map(({ entry }) => ({ entry, jobs: [] }));
      return own(now, now.record.run.updates ? updates : withJobs({ ...updates, open }, []), isHeld);
    },
    caughtBy,
  },
  /** The record forgets an image that was in vain. */
  again: {
    target: ["server/decide/firmware/progress", "isFor"],
    change: (own) => (now, sent, entry) => own(now, sent, entry) && (!sent.outcome || Boolean(now.record.run.updates)),
    caughtBy,
  },
  /** It never forgets one. */
  mended: {
    target: ["server/decide/firmware/progress", "isFor"],
    change: (own) => (now, sent, entry) => own(now, sent, entry) || (sent.key === entry.key && Boolean(sent.outcome)),
    caughtBy,
  },
  /** The host is restarted twice. */
  restart: {
    target: ["redfish/power", "restartHost"],
    change: (own) => (idrac, restart) =>
      own(idrac, restart).then(() => own(idrac, { ...restart, beforePost: undefined })),
    caughtBy,
  },
  /** Someone else's job is not seen. */
  foreign: {
    target: [NEXT, "stepOf"],
    change: (own) => (now, updates, isHeld) => {
      const isOurs = ({ id }) => [...updates.open, ...updates.outdated].some(({ sent }) => sent?.jobIds.includes(id));
      return own(now, withJobs(updates, updates.queue.jobs.filter(isOurs)), isHeld);
    },
    caughtBy,
  },
  /** A host that a killed run left off stays off. */
  power: {
    target: [NEXT, "repairOf"],
    change:
      (own) =>
      (...parts) => {
        const repair = own(...parts);
        return repair?.next?.kind === "powerOn" ? undefined : repair;
      },
    caughtBy,
  },
  /** A version that begins as the declared one does is taken for it. */
  version: {
    target: ["plan/firmware/versions", "isMet"],
    change: (own) => (entry, installed) => own(entry, installed) || installed.startsWith(entry.version),
    caughtBy,
  },
  /** No canary holds an image back. */
  untried: { breaks: "canary", target: ["fleet/canaries", "asCanary"], change: () => () => [], caughtBy },
};
