// Secrets that can be found again: each is a random word, and is known by the way in which it was planted.
const { createHash } = require("node:crypto");

/** The ways in which a value is secret by its content. Each puts the marker inside such a value. */
const CONTENTS = [
  (marker) => `https://deploy:${marker}@files.example.com/boot.efi`,
  (marker) => `https://deploy:p@ss/${marker}@files.example.com:8443/boot.efi`,
  (marker) => `http://deploy:two ${marker}@[2001:db8::1]/boot.efi`,
  (marker) => `https://${marker}@git.example.com/boot.efi`,
  (marker) => `https://files.example.com/boot.efi?v=1&token=${marker}`,
  (marker) => `//LAB\\deploy:${marker}@files.example.com/images`,
  (marker) => `deploy:${marker}@proxy.example.com:3128`,
];

/** `SEED` varies the markers, and which kind of content goes where. */
function markers(seed = process.env.SEED ?? "1") {
  const ways = new Map();
  const digestOf = (text) => createHash("sha256").update(`${seed}:${text}`).digest();
  let turn = digestOf("")[0];

  /** The same way gives the same marker. It fits an account's name and a password. */
  const mark = (way) => {
    const marker = `q${digestOf(way).toString("hex").slice(0, 11)}`;
    ways.set(marker, way);
    return marker;
  };
  const contents = new Map();
  return {
    mark,
    /** A value that is secret only by its content. The kinds take turns. */
    inContent(way) {
      if (!contents.has(way)) contents.set(way, CONTENTS[turn++ % CONTENTS.length](mark(way)));
      return contents.get(way);
    },
    /** Each marker that one of these texts holds, as "way, in place: the text around it". */
    leaksIn: (places) =>
      Object.entries(places).flatMap(([place, text]) =>
        [...ways].flatMap(([marker, way]) => {
          const at = text.toLowerCase().indexOf(marker);
          return at === -1 ? [] : `${way}, in ${place} (SEED=${seed}): ${text.slice(Math.max(at - 80, 0), at + 30)}`;
        }),
      ),
    /** The ways whose markers this text lacks. */
    missingFrom: (text) => [...ways].flatMap(([marker, way]) => (text.includes(marker) ? [] : way)),
  };
}

module.exports = { CONTENTS, markers };
