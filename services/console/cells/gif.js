// Writing an animated GIF (GIF89a), which browsers can show but not make.

const [CLEAR_CODE, END_CODE, MOST_CODES] = [256, 257, 4096];

const twoBytes = (number) => [number & 255, number >> 8];
const ascii = (text) => [...text].map((letter) => letter.charCodeAt(0));

/** Each of `frames` has an index into `colors` for each pixel, and lasts `hundredths` of a second. */
export async function animatedGif({ width, height, colors, hundredths }, frames) {
  const size = [...twoBytes(width), ...twoBytes(height)];
  const table = Array.from({ length: 256 }, (_, index) => colors[index] ?? [0, 0, 0]).flat();
  const repeatForEver = [0x21, 0xff, 11, ...ascii("NETSCAPE2.0"), 3, 1, 0, 0, 0];
  const parts = [Uint8Array.from([...ascii("GIF89a"), ...size, 0xf7, 0, 0, ...table, ...repeatForEver])];
  for await (const pixels of frames) {
    const timing = [0x21, 0xf9, 4, 0, ...twoBytes(hundredths), 0, 0];
    parts.push(Uint8Array.from([...timing, 0x2c, 0, 0, 0, 0, ...size, 0, 8]), inBlocks(compressed(pixels)));
  }
  return new Blob([...parts, Uint8Array.of(0x3b)], { type: "image/gif" });
}

/** Lempel, Ziv and Welch's codes, each as wide as the table needs, the lowest bit first. */
function compressed(pixels) {
  const [bytes, codes] = [[], new Map()];
  let [bits, bitCount, codeWidth] = [0, 0, 9];
  const write = (code) => {
    bits |= code << bitCount;
    for (bitCount += codeWidth; bitCount >= 8; bitCount -= 8, bits >>= 8) bytes.push(bits & 255);
    if (END_CODE + 1 + codes.size === 1 << codeWidth && codeWidth < 12) codeWidth++;
  };
  write(CLEAR_CODE);
  let prefix = pixels[0];
  for (const pixel of pixels.subarray(1)) {
    const key = (prefix << 8) | pixel;
    const known = codes.get(key);
    if (known === undefined) {
      write(prefix);
      const next = END_CODE + 1 + codes.size;
      if (next < MOST_CODES) codes.set(key, next);
      else {
        write(CLEAR_CODE);
        codes.clear();
        codeWidth = 9;
      }
    }
    prefix = known ?? pixel;
  }
  write(prefix);
  write(END_CODE);
  if (bitCount > 0) bytes.push(bits);
  return bytes;
}

function inBlocks(bytes) {
  const blocks = [];
  for (let start = 0; start < bytes.length; start += 255) {
    const block = bytes.slice(start, start + 255);
    blocks.push(block.length, ...block);
  }
  return Uint8Array.from([...blocks, 0]);
}
