const { needsEngine, testsOnePart } = require("./kinds");

/** Jest's `--filter` for `npm run test:quick`. */
module.exports = (files) => ({ filtered: files.filter((file) => testsOnePart(file) && !needsEngine(file)) });
