/**
 * The engine's `google.protobuf.Struct`, read one level at a time. The SDK's own reader builds the whole tree, at
 * over a hundred times its size, and a stack's state is mostly other resources' outputs.
 */

const VARINT = 0;
const DOUBLE = 1;
const BYTES = 2;
const FLOAT = 5;

/** The field numbers of `google.protobuf.Value`. */
const VALUE = { number: 2, string: 3, boolean: 4, struct: 5, list: 6 } as const;

/** Pulumi wraps a secret as `{ [SIGNATURE_KEY]: SECRET_SIGNATURE, value }`. */
const SIGNATURE_KEY = "4dabf18193072939515e22adb298388d";
const SECRET_SIGNATURE = "1b47061264138c4ac30d75fd1eb44270";

const NOTHING = Buffer.alloc(0);

/** Each field's number and bytes, which are not copied. */
function* fieldsOf(message: Buffer): Generator<[number, Buffer]> {
  let position = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = message.readUInt8(position++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  const take = (length: number): Buffer => message.subarray(position, (position += length));
  while (position < message.length) {
    const tag = varint();
    const [number, encoding, start] = [tag >>> 3, tag & 7, position];
    if (encoding === BYTES) yield [number, take(varint())];
    else if (encoding === DOUBLE || encoding === FLOAT) yield [number, take(encoding === DOUBLE ? 8 : 4)];
    else if (encoding !== VARINT) throw new Error("the engine's reply is damaged");
    else {
      varint();
      yield [number, message.subarray(start, position)];
    }
  }
}

export function fieldOf(message: Buffer, wanted: number): Buffer | undefined {
  for (const [number, bytes] of fieldsOf(message)) if (number === wanted) return bytes;
  return undefined;
}

/** A struct's values by key, still encoded. */
export function entriesOf(struct: Buffer): Map<string, Buffer> {
  return new Map(
    Array.from(fieldsOf(struct), ([, entry]) => [fieldOf(entry, 1)?.toString() ?? "", fieldOf(entry, 2) ?? NOTHING]),
  );
}

/** Undefined for a value that is not a struct. */
export function entriesIn(value: Buffer | undefined): Map<string, Buffer> | undefined {
  const struct = value && fieldOf(value, VALUE.struct);
  return struct && entriesOf(struct);
}

/** A value as plain data, with its secrets unwrapped. */
export function decodeValue(value: Buffer | undefined): unknown {
  const [[number, bytes] = [0, NOTHING]] = fieldsOf(value ?? NOTHING);
  if (number === VALUE.number) return bytes.readDoubleLE();
  if (number === VALUE.string) return bytes.toString();
  if (number === VALUE.boolean) return bytes[0] !== 0;
  if (number === VALUE.list) return Array.from(fieldsOf(bytes), ([, item]) => decodeValue(item));
  if (number !== VALUE.struct) return null;
  const tree = Object.fromEntries(Array.from(entriesOf(bytes), ([key, field]) => [key, decodeValue(field)]));
  return tree[SIGNATURE_KEY] === SECRET_SIGNATURE ? tree.value : tree;
}

export function encodeField(number: number, content: Buffer | string): Buffer {
  const bytes = Buffer.from(content);
  const header = [(number << 3) | BYTES];
  let { length } = bytes;
  for (; length >= 0x80; length >>>= 7) header.push((length & 0x7f) | 0x80);
  return Buffer.concat([Buffer.from([...header, length]), bytes]);
}

function encodeNumber(value: number): Buffer {
  const bytes = Buffer.alloc(9, (VALUE.number << 3) | DOUBLE);
  bytes.writeDoubleLE(value, 1);
  return bytes;
}

/** A struct with one key. */
export function encodeStruct(key: string, value: string | number): Buffer {
  const encoded = typeof value === "number" ? encodeNumber(value) : encodeField(VALUE.string, value);
  return encodeField(1, Buffer.concat([encodeField(1, key), encodeField(2, encoded)]));
}
