import {promisify} from 'node:util';
import {constants, zstdCompress, zstdCompressSync, zstdDecompress, zstdDecompressSync} from 'node:zlib';

/** Zstandard's level for each of Weaviate's names. Its first three mean gzip there, which is slower and no smaller. */
const LEVELS = {
  DefaultCompression: 3,
  BestSpeed: 1,
  BestCompression: 12,
  ZstdDefaultCompression: 3,
  ZstdBestSpeed: 1,
  ZstdBestCompression: 12,
  NoCompression: undefined,
} as const;

export type CompressionLevel = keyof typeof LEVELS;
export const COMPRESSION_LEVELS = Object.keys(LEVELS) as CompressionLevel[];

/** Handing less than this to a thread costs more than the work. */
const SMALL_BYTES = 32 * 1024;

/** How many blocks a task has in hand at once, for a request's CPUPercentage: 1 to 4, and 3 by default. */
export const widthFor = (cpuPercentage = 50): number => Math.ceil(cpuPercentage / 20);

/** With room for all of the output, the library is called once. */
const roomFor = (bytes: number): number => bytes + 1024;

/** What does not get shorter is stored as it is, so equal lengths mean that it was not compressed. */
export async function compress(
  plain: Buffer,
  name: CompressionLevel = 'DefaultCompression',
): Promise<Buffer> {
  const level = LEVELS[name];
  if (level === undefined) return plain;
  const options = {
    params: {[constants.ZSTD_c_compressionLevel]: level},
    pledgedSrcSize: plain.length,
    chunkSize: roomFor(plain.length),
  };
  const packed =
    plain.length < SMALL_BYTES
      ? zstdCompressSync(plain, options)
      : await promisify(zstdCompress)(plain, options);
  return packed.length < plain.length ? packed : plain;
}

export async function expand(stored: Buffer, size: number): Promise<Buffer> {
  if (stored.length === size) return stored;
  const options = {maxOutputLength: size, chunkSize: roomFor(size)};
  return size < SMALL_BYTES
    ? zstdDecompressSync(stored, options)
    : promisify(zstdDecompress)(stored, options);
}
