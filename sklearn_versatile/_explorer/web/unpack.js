// Reads the data that page.py has packed.

const ARRAYS = { f8: Float64Array, f4: Float32Array, i4: Int32Array };

/**
 * @param {string} base64
 * @returns {Promise<import("./types.js").Stored>}
 */
export async function unpack(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  writer.write(packed);
  writer.close();
  const bytes = new Uint8Array(await new Response(inflater.readable).arrayBuffer());

  let at = bytes.indexOf(10) + 1;
  return JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)), (_, value) => {
    if (!value?.array) return value;
    const array = new ARRAYS[/** @type {"f8"} */ (value.array)](value.length);
    weave(bytes.subarray(at), new Uint8Array(array.buffer), array.BYTES_PER_ELEMENT);
    at += array.byteLength;
    return array;
  });
}

/** @type {(planes: Uint8Array, out: Uint8Array, width: number) => void} */
function weave(planes, out, width) {
  for (let byte = 0, k = 0; byte < width; byte++) {
    for (let at = byte; at < out.length; at += width) out[at] = planes[k++];
  }
}
