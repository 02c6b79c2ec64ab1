// The planner is mostly `flatMap`, which V8 does not optimise. This one gives the same result for arrays without holes.
function flatMap(callback) {
  const result = [];
  for (let position = 0; position < this.length; position++) {
    const part = callback(this[position], position, this);
    if (!Array.isArray(part)) result.push(part);
    else for (let inner = 0; inner < part.length; inner++) result.push(part[inner]);
  }
  return result;
}

const install = () => Object.defineProperty(Array.prototype, "flatMap", { value: flatMap });

module.exports = { install };
