// Reads the data that the page carries: gzipped JSON in base64, with long arrays as little-endian bytes.

const TYPES = { uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array, float64: Float64Array };

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

export async function readData() {
  const packed = new Blob([decode(document.getElementById("data").textContent)]);
  const text = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).text();
  return JSON.parse(text, (_, value) => (value?.dtype ? new TYPES[value.dtype](decode(value.bytes).buffer) : value));
}
