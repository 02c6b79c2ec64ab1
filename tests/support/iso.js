const { once } = require("node:events");
const http = require("node:http");
const { disposeAfterTest } = require("./servers");

/** A web server on loopback with one ISO image. With `login` ("user:password"), it asks for that. */
async function isoServer(login) {
  const server = http.createServer(({ url, headers }, response) => {
    const isAllowed = login === undefined || headers.authorization === `Basic ${btoa(login)}`;
    response.writeHead(isAllowed ? (url.split("?")[0] === "/installer.iso" ? 200 : 404) : 401).end("CD001");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  disposeAfterTest(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/installer.iso` };
}

module.exports = { isoServer };
