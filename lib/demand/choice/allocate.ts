// A typed array over 64 bytes costs a trip to the system allocator, which for one product's offers takes longer than
// the arithmetic. Small ones are therefore cut from a slab, of which no part is handed out twice.

const ON_HEAP_BYTES = 64;
const SLAB_BYTES = 64 * 1024;
const LARGEST_CUT = SLAB_BYTES / 16;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
  new (buffer: ArrayBuffer, offset: number, length: number): T;
}

let slab = new ArrayBuffer(0);
let used = 0;

function zeros<T>(Type: ArrayType<T>, length: number): T {
  const bytes = Math.ceil((length * Type.BYTES_PER_ELEMENT) / 8) * 8;
  if (bytes <= ON_HEAP_BYTES || bytes > LARGEST_CUT) return new Type(length);
  if (used + bytes > slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
  used += bytes;
  return new Type(slab, used - bytes, length);
}

export const floats = (length: number): Float64Array => zeros(Float64Array, length);
export const integers = (length: number): Int32Array => zeros(Int32Array, length);
