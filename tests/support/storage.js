// Declarations of virtual disks, and what a simulator's disks hold.
const { RAID, bay } = require("./servers");

const disk = (level, bays, more = {}) => ({
  RAIDaction: "Create",
  RAIDTypes: level,
  SpanDepth: 1,
  SpanLength: bays.length,
  IncludedPhysicalDiskID: bays.map(bay),
  ...more,
});
const consent = { shutdownType: "Graceful", allowDataLoss: [RAID] };
const dataOf = (idrac) => idrac.virtualDisks.map(({ dataId }) => dataId);

module.exports = { consent, dataOf, disk };
