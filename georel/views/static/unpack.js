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

export async function unpack(text) {
  const stream = new Response(bytesOf(text)).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const size = new DataView(buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, size)));
  return withArrays(header, new Uint8Array(buffer, 4 + size));
}

function withArrays(value, body) {
  if (value.$array) return readArray(value, body);
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const nested = key !== "words" && value[key] && typeof value[key] === "object";
    if (nested) value[key] = withArrays(value[key], body);
  }
  return value;
}

function readArray({ $array, start, length }, body) {
  const array = new ARRAY_TYPES[$array](length);
  const bytes = new Uint8Array(array.buffer);
  const width = array.BYTES_PER_ELEMENT;
  for (let byte = 0; byte < width; byte++) {
    for (let i = 0; i < length; i++) bytes[i * width + byte] = body[start + byte * length + i];
  }
  return array;
}

/** One row of a column of text; empty where the column or the value is missing. */
export const word = (column, row) => column?.words[column.codes[row]] ?? "";
