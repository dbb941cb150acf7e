// Reads the string that packing.py writes.

const ARRAY_TYPES = {
  bool: Uint8Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

function bytesOf(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

const parse = (bytes) => JSON.parse(new TextDecoder().decode(bytes));

export async function unpack(text) {
  const { readable, writable } = new DecompressionStream("deflate");
  const writer = writable.getWriter();
  writer.write(bytesOf(text));
  writer.close();
  const buffer = await new Response(readable).arrayBuffer();
  const size = new DataView(buffer).getUint32(0, true);
  return withArrays(parse(new Uint8Array(buffer, 4, size)), new Uint8Array(buffer, 4 + size));
}

/** Put each array in its place. Most words are never shown, so they are read when first asked for. */
function withArrays(parent, body) {
  for (const [key, value] of Object.entries(parent)) {
    if (!value || typeof value !== "object") continue;
    const { $array: type, start, size } = value;
    const bytes = type && body.subarray(start, start + size);
    let words;
    if (!type) withArrays(value, body);
    else if (type !== "object") parent[key] = readArray(ARRAY_TYPES[type], bytes);
    else Object.defineProperty(parent, key, { get: () => (words ??= parse(bytes)) });
  }
  return parent;
}

function readArray(Type, stored) {
  const width = Type.BYTES_PER_ELEMENT;
  if (width === 1) return stored.slice();
  const length = stored.length / width,
    parts = width / 4;
  const whole = new Int32Array(length * parts);
  for (let part = 0; part < parts; part++) {
    const [a, b, c, d] = [0, 1, 2, 3].map((byte) => stored.subarray((4 * part + byte) * length));
    for (let i = 0; i < length; i++)
      whole[i * parts + part] = a[i] | (b[i] << 8) | (c[i] << 16) | (d[i] << 24);
  }
  return new Type(whole.buffer);
}

/** One row of a column of text; empty where the column or the value is missing. */
export const word = (column, row) => column?.words[column.codes[row]] ?? "";
