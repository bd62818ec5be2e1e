// Makes a photo small enough for a weak signal, while the gauge's scale marks can still be read.

const TARGET_BYTES = 330_000;
// The longer side and the JPEG quality, in the order tried. Marks survive low quality better than few pixels.
const STEPS = [[2048, 0.8], [2048, 0.6], [2048, 0.4], [1600, 0.4], [1280, 0.4]];

// The bytes to send. What the browser cannot draw, such as HEIC on Android, goes as it is.
export async function shrink(file) {
  const url = URL.createObjectURL(file);
  try {
    if (file.size <= TARGET_BYTES) return await file.arrayBuffer();
    const image = new Image();
    await new Promise((onload, onerror) => Object.assign(image, { onload, onerror, src: url }));
    const jpeg = await encode(image);
    return await new Blob([jpeg.slice(0, 2), ...(await timeTaken(file)), jpeg.slice(2)]).arrayBuffer();
  } catch {
    return await file.arrayBuffer();
  } finally {
    URL.revokeObjectURL(url);
  }
}

async function encode(image) {
  const canvas = document.createElement("canvas");
  let jpeg, drawnSide;
  for (const [side, quality] of STEPS) {
    if (side !== drawnSide) {
      const scale = Math.min(1, side / Math.max(image.width, image.height));
      Object.assign(canvas, { width: Math.round(image.width * scale), height: Math.round(image.height * scale) });
      const context = canvas.getContext("2d");
      context.imageSmoothingQuality = "high";
      context.drawImage(image, 0, 0, canvas.width, canvas.height); // upright: the browser obeys EXIF
      drawnSide = side;
    }
    jpeg = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", quality));
    if (jpeg.size <= TARGET_BYTES) break;
  }
  return jpeg;
}

// A canvas drops all metadata, but the server checks when a photo was taken. So that alone is put back.
async function timeTaken(file) {
  const head = new TextDecoder("latin1").decode(await file.slice(0, 128 * 1024).arrayBuffer());
  const [earliest] = (head.match(/[12]\d{3}:\d\d:\d\d \d\d:\d\d:\d\d/g) ?? []).sort();
  if (!earliest) return [];
  const segment = [0xff, 0xe1, 0, 54];
  const directory = [0, 42, 0, 0, 0, 8, 0, 1]; // TIFF, with one entry:
  const dateTime = [0x01, 0x32, 0, 2, 0, 0, 0, 20, 0, 0, 0, 26, 0, 0, 0, 0]; // 20 characters, at offset 26
  return [Uint8Array.from(segment), "Exif\0\0MM", Uint8Array.from([...directory, ...dateTime]), `${earliest}\0`];
}
