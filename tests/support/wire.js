// Rewrites what passes between the provider and a simulator, for firmware that the simulator has no switch for.
const { Transport } = require("../../dist/provider/redfish/transport");
const { disposeAfterTest } = require("./servers");

/** Until the test ends, `answer(request, forward)` gives each reply, as `{ status, location?, body? }` with text for a body. */
function intercept(answer) {
  const { send } = Transport.prototype;
  const spy = jest.spyOn(Transport.prototype, "send").mockImplementation(async function (request, ...rest) {
    const forward = async () => {
      const reply = await send.call(this, request, ...rest);
      return { ...reply, body: reply.body.toString() };
    };
    const reply = await answer(request, forward);
    return { ...reply, body: Buffer.from(reply.body ?? "") };
  });
  disposeAfterTest(() => spy.mockRestore());
}

/** Lets `edit` change, in place, each JSON reply that holds `text`. */
function editReplies(text, edit) {
  intercept(async (_, forward) => {
    const reply = await forward();
    if (!reply.body.includes(text)) return reply;
    const json = JSON.parse(reply.body);
    edit(json);
    return { ...reply, body: JSON.stringify(json) };
  });
}

module.exports = { editReplies, intercept };
