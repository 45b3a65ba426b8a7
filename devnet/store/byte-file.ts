import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";

export interface ByteFile {
  size(): number;
  read(offset: number, length: number): Buffer;
  write(offset: number, bytes: Buffer): void;
  truncate(size: number): void;
  close(): void;
}

export function diskFile(path: string): ByteFile {
  const fd = openSync(path, constants.O_RDWR | constants.O_CREAT, 0o600);
  return {
    size: () => fstatSync(fd).size,
    read: (offset, length) => {
      const bytes = Buffer.alloc(length);
      if (readSync(fd, bytes, 0, length, offset) !== length) throw new Error(`${path} is cut short`);
      return bytes;
    },
    write: (offset, bytes) => {
      for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, offset + done);
    },
    truncate: (size) => ftruncateSync(fd, size),
    close: () => closeSync(fd),
  };
}

export function memoryFile(): ByteFile {
  let buffer = Buffer.alloc(0);
  let size = 0;
  return {
    size: () => size,
    read: (offset, length) => buffer.subarray(offset, offset + length),
    write: (offset, bytes) => {
      size = Math.max(size, offset + bytes.length);
      if (size > buffer.length) buffer = Buffer.concat([buffer], Math.ceil(size * 1.5));
      bytes.copy(buffer, offset);
    },
    truncate: (newSize) => {
      size = newSize;
    },
    close: () => {
      buffer = Buffer.alloc(0);
    },
  };
}
