/** Weaviate's columns for an export. The writer is loaded only when one runs. */
import {constants, zstdCompressSync} from 'node:zlib';
import {DEFAULT_VECTOR, updatedAtMs, vectorToJson, type ObjectRecord, type Vector} from '@weft/core';
import {ByteWriter, ParquetWriter, type SchemaElement} from 'hyparquet-writer';

const TIME = {type: 'INT64', repetition_type: 'REQUIRED', converted_type: 'INT_64'} as const;
const BYTES = {type: 'BYTE_ARRAY', repetition_type: 'OPTIONAL'} as const;
const COLUMNS = [
  {
    name: 'id',
    type: 'BYTE_ARRAY',
    repetition_type: 'REQUIRED',
    converted_type: 'UTF8',
    logical_type: {type: 'STRING'},
  },
  {name: 'creation_time', ...TIME},
  {name: 'update_time', ...TIME},
  {name: 'vector', ...BYTES},
  {name: 'named_vectors', ...BYTES},
  {name: 'multi_vectors', ...BYTES},
  {name: 'properties', ...BYTES},
] as const satisfies SchemaElement[];

/** A row group is encoded and compressed in one turn of the event loop. */
const GROUP_BYTES = 2 * 2 ** 20;
const GROUP_ROWS = 4000;
const ROW_OVERHEAD_BYTES = 64;
const FAST = {params: {[constants.ZSTD_c_compressionLevel]: 1}};

type Bytes = Uint8Array | null;
type Row = readonly [string, bigint, bigint, Bytes, Bytes, Bytes, Bytes];

function jsonOf(vectors: readonly (readonly [string, Vector])[]): Bytes {
  const fields = vectors.map(
    ([name, vector]) => `${JSON.stringify(name)}:${JSON.stringify(vectorToJson(vector))}`,
  );
  return fields.length ? Buffer.from(`{${fields.join()}}`) : null;
}

function rowOf(record: ObjectRecord, properties: string): Row {
  const vector = record.vectors.get(DEFAULT_VECTOR);
  const isPlain = vector instanceof Float32Array;
  const named = [...record.vectors].filter(([name]) => name !== DEFAULT_VECTOR || !isPlain);
  return [
    record.id,
    BigInt(record.createdAtMs),
    BigInt(updatedAtMs(record)),
    isPlain ? new Uint8Array(vector.buffer, vector.byteOffset, vector.byteLength) : null,
    jsonOf(named.filter(([, one]) => one instanceof Float32Array)),
    jsonOf(named.filter(([, one]) => !(one instanceof Float32Array))),
    Buffer.from(properties),
  ];
}

/** One file, which holds a single row group in memory at a time. */
export class ParquetFile {
  rows = 0;
  readonly #output = new ByteWriter();
  readonly #writer: ParquetWriter;
  #group: Row[] = [];
  #groupBytes = 0;

  constructor(metadata: Readonly<Record<string, string>>) {
    this.#writer = new ParquetWriter({
      writer: this.#output,
      schema: [{name: 'ParquetRow', num_children: COLUMNS.length}, ...COLUMNS],
      codec: 'ZSTD',
      compressors: {ZSTD: bytes => zstdCompressSync(bytes, FAST)},
      kvMetadata: Object.entries(metadata).map(([key, value]) => ({key, value})),
    });
  }

  /** Of the row groups that are complete. */
  get bytes(): number {
    return this.#output.offset;
  }

  /** Gives the file's next bytes, if the object completes a row group. */
  add(record: ObjectRecord, properties: string): Uint8Array | undefined {
    const row = rowOf(record, properties);
    this.rows++;
    this.#group.push(row);
    this.#groupBytes += ROW_OVERHEAD_BYTES;
    for (const cell of row) if (cell instanceof Uint8Array) this.#groupBytes += cell.length;
    if (this.#groupBytes < GROUP_BYTES && this.#group.length < GROUP_ROWS) return undefined;
    this.#writeGroup();
    return this.#take();
  }

  /** Gives the file's last bytes. */
  end(): Uint8Array {
    if (this.#group.length) this.#writeGroup();
    void this.#writer.finish();
    return this.#take();
  }

  #writeGroup(): void {
    const group = this.#group;
    const columnData = COLUMNS.map(({name, repetition_type}, at) => ({
      name,
      data: group.map(row => row[at]),
      encoding: 'PLAIN' as const,
      // The least and the greatest of some JSON would help no reader.
      statistics: repetition_type === 'REQUIRED',
      offsetIndex: false,
    }));
    void this.#writer.write({columnData, rowGroupSize: group.length});
    this.#group = [];
    this.#groupBytes = 0;
  }

  #take(): Uint8Array {
    const bytes = this.#output.getBytes().slice();
    this.#output.index = 0;
    return bytes;
  }
}
