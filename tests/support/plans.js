// Plans against a server that is only a table of values.
const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { makePlan } = require("../../dist/provider/plan/planner");
const { declarationOf } = require("./managed");

/** `{ FQDD: { name: value } }`, where `{ readOnly: value }` is a value that the export marks so. */
function liveOf(components) {
  const attributeOf = ([name, value]) =>
    typeof value === "string"
      ? { name, value, active: true }
      : { name, value: value.readOnly, active: false, readOnly: true };
  return liveStateOf({
    components: Object.entries(components).map(([fqdd, values]) => ({
      fqdd,
      attributes: Object.entries(values).map(attributeOf),
      components: [],
    })),
  });
}

const planOf = (components, live, more) =>
  makePlan({ declaration: declarationOf({ components }), live: liveOf(live), ...more });

const messagesOf = ({ notes }) => notes.map(({ message }) => message);

module.exports = { liveOf, messagesOf, planOf };
