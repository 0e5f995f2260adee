import type { BytesVector, ByteWriter, FixedVector, Vector } from 'firesteel/connector';

/** Writes one row's value, which is not null. */
export type CellWriter = (out: ByteWriter, row: number) => void;

export type Encoder = (vector: Vector) => CellWriter;

/** The numbers of a fixed vector, as little-endian bytes. */
export function viewOf(vector: Vector): DataView {
  const { data } = vector as FixedVector;
  return new DataView(data.buffer, data.byteOffset, data.byteLength);
}

/** Texts or binaries, each after what `writeLength` writes. */
export function bytesEncoder(writeLength: (out: ByteWriter, length: number) => void): Encoder {
  return (vector) => {
    const { bytes, offsets, indices } = vector as BytesVector;
    return (out, row) => {
      const index = indices ? indices[row]! : row;
      const length = offsets[index + 1]! - offsets[index]!;
      writeLength(out, length);
      out.range(bytes, offsets[index]!, length);
    };
  };
}
